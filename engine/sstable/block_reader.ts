import { copyBytes, EMPTY, readUint16, readUint32, readUint48 } from "../encoding/bytes.ts";
import { ByteWriter } from "../encoding/serial.ts";
import { type EntryView, EXPIRING_VALUE, EXPIRY_BYTES } from "../entries/entry.ts";
import { DamageError } from "../errors.ts";
import type { ComparisonCounter } from "../keys/key_index.ts";
import { MOST_PREFETCHED_BYTES, prefetch, touch } from "../memory/prefetch.ts";
import { BLOCK_TRAILER_BYTES, RESTART_BYTES } from "./block_builder.ts";
import type { Frame } from "./frame.ts";

// What `compare` returns unless the entry's key is the lesser.
const EQUAL = -1;
const GREATER = -2;

/** Searches a block, and steps through it. See `block_builder.ts` for the layout. */
export class BlockReader {
  bytes: Uint8Array = EMPTY;
  valuesStart = 0;
  headsStart = 0;
  headsEnd = 0;
  /** Where the next entry's head and value begin. */
  head = 0;
  value = 0;
  /** The key that the next entry shares with. Only `next` keeps it up to date. */
  readonly key: ByteWriter = new ByteWriter(64);
  private restarts = 0;
  // The head that was parsed last. Its suffix ends where the next head begins.
  shared = 0;
  private tag = 0;
  private suffix = 0;
  // Where the block is stored, for errors.
  private path = "";
  private position = 0;

  /** Goes to the first entry. */
  open({ bytes, start, end, path, position }: Frame): void {
    this.bytes = bytes;
    this.path = path;
    this.position = position;
    this.value = this.valuesStart = start;
    this.restarts = bytes[end - 1];
    this.headsEnd = end - BLOCK_TRAILER_BYTES - this.restarts * RESTART_BYTES;
    const firstHead = readUint32(bytes, end - BLOCK_TRAILER_BYTES);
    if (!(firstHead < this.headsEnd - start)) throw this.malformed();
    this.head = this.headsStart = start + (firstHead | 0);
  }

  /**
   * Goes to the first entry at or after `key[0, length)`, and returns whether it has that key. No
   * key is rebuilt: what the one before had in common with `key` settles most comparisons.
   */
  seek(key: Uint8Array, length: number, counter: ComparisonCounter): boolean {
    const { bytes, headsEnd, valuesStart } = this;
    const isLarge = headsEnd - this.headsStart > MOST_PREFETCHED_BYTES;
    if (isLarge) this.prefetchRestarts(length);
    const secondHead = this.parse(this.head = this.headsStart);
    const matchedFirst = this.compare(key, length, 0, secondHead);
    counter.comparisons++;
    this.value = valuesStart;
    if (matchedFirst < 0) return matchedFirst === EQUAL;
    let head = secondHead, value = valuesStart + (this.tag >>> 2), matched = matchedFirst;
    let stop = headsEnd, atStop = GREATER, steps = 0;
    for (let low = 0, high = this.restarts; low < high; steps++) {
      const middle = low + high >>> 1;
      const restart = secondHead + readUint16(bytes, headsEnd + middle * RESTART_BYTES);
      const next = this.parse(restart);
      const order = this.compare(key, length, matchedFirst, next);
      if (order < 0) {
        high = middle;
        stop = restart;
        atStop = order;
      } else {
        low = middle + 1;
        head = next;
        value = this.restartValue(middle) + (this.tag >>> 2);
        matched = order;
      }
    }
    if (isLarge) prefetch(bytes, head, stop);
    for (; head < stop; steps++) {
      const next = this.parse(head);
      matched = this.compare(key, length, matched, next);
      if (matched < 0) break;
      head = next;
      value += this.tag >>> 2;
    }
    this.head = head;
    this.value = value;
    counter.comparisons += steps;
    return (head < stop ? matched : atStop) === EQUAL;
  }

  /** Lets `next` follow a `seek` for `key`, which has all that the entry found shares. */
  resumeFrom(key: Uint8Array): void {
    this.parse(this.head);
    this.key.length = 0;
    this.key.raw(key, 0, Math.min(this.shared, key.length));
  }

  /** Goes to the last restart before the head at `end`, or else to the first entry. */
  rewind(end: number): void {
    const { bytes, headsEnd, key } = this;
    const secondHead = this.parse(this.headsStart);
    key.length = 0;
    key.raw(bytes, this.suffix, secondHead);
    for (let restart = this.restarts - 1; restart >= 0; restart--) {
      this.head = secondHead + readUint16(bytes, headsEnd + restart * RESTART_BYTES);
      this.value = this.restartValue(restart);
      if (this.head < end) return;
    }
    this.head = this.headsStart;
    this.value = this.valuesStart;
  }

  /** Points `entry` at the next entry's value, and steps past it. There must be one. */
  nextValue(entry: EntryView): void {
    this.head = this.parse(this.head);
    const kind = entry.kind = this.tag & 3;
    if (kind === EXPIRING_VALUE) {
      entry.expiresAtMs = readUint48(this.bytes, this.suffix - EXPIRY_BYTES);
    }
    entry.valueSource = this.bytes;
    entry.valueStart = this.value;
    entry.valueEnd = this.value += this.tag >>> 2;
    if (kind > EXPIRING_VALUE || this.value > this.headsStart) throw this.malformed();
  }

  /** Like `nextValue`, with the key too. */
  next(entry: EntryView): void {
    this.nextValue(entry);
    const { key, shared, suffix, head } = this;
    if (shared > key.length) throw this.malformed();
    key.length = shared;
    key.reserve(head - suffix);
    entry.keySource = key.bytes;
    entry.keyStart = 0;
    entry.keyEnd = key.length = copyBytes(this.bytes, suffix, head, key.bytes, shared);
  }

  malformed(): DamageError {
    return new DamageError(this.path, `the block at byte ${this.position} is malformed`);
  }

  /** Their offsets count from the end of the first head, whose key is taken to be like others. */
  private prefetchRestarts(keyLength: number): void {
    const { bytes, headsEnd } = this;
    for (let restart = 0; restart < this.restarts; restart++) {
      const offset = readUint16(bytes, headsEnd + restart * RESTART_BYTES);
      touch(bytes, Math.min(this.headsStart + keyLength + offset, headsEnd));
    }
  }

  private restartValue(restart: number): number {
    return this.valuesStart + readUint16(this.bytes, this.headsEnd + restart * RESTART_BYTES + 2);
  }

  /**
   * Compares the parsed entry, whose suffix ends at `end`, with `key[0, length)`. The key that it
   * shares with is less than that, and has `matched` bytes in common. If the entry's key is less
   * too, this returns how many it has.
   */
  private compare(key: Uint8Array, length: number, matched: number, end: number): number {
    if (this.shared !== matched) return this.shared > matched ? matched : GREATER;
    const { bytes } = this;
    for (let at = this.suffix; at < end; at++, matched++) {
      if (matched === length) return GREATER;
      if (bytes[at] !== key[matched]) return bytes[at] < key[matched] ? matched : GREATER;
    }
    return matched === length ? EQUAL : matched;
  }

  /** Reads the head at `at`, and returns where the next begins. */
  private parse(at: number): number {
    const { bytes } = this;
    let shared = bytes[at], suffixLength = bytes[at + 1], tag = bytes[at + 2];
    if ((shared | suffixLength | tag) < 0x80) {
      at += 3;
    } else if ((shared | suffixLength | bytes[at + 3]) < 0x80) {
      tag = tag & 0x7f | bytes[at + 3] << 7;
      at += 4;
    } else {
      this.suffix = at;
      shared = this.varint();
      suffixLength = this.varint();
      tag = this.varint();
      at = this.suffix;
    }
    if ((tag & 3) === EXPIRING_VALUE) at += EXPIRY_BYTES;
    this.shared = shared;
    this.tag = tag;
    this.suffix = at;
    if (!(at + suffixLength <= this.headsEnd)) throw this.malformed();
    return at + suffixLength;
  }

  /** Reads the varint at `suffix`, and moves that past it. */
  private varint(): number {
    let value = 0;
    for (let shift = 0; shift <= 28; shift += 7) {
      const byte = this.bytes[this.suffix++];
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80 && value >= 0) return value;
    }
    throw this.malformed();
  }
}
