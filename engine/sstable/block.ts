/**
 * A data block keeps its keys together, so that a search touches a few cache lines, not all.
 *
 *     block:  | value | value | ... | head | head | ... | offset of the first head u32 |
 *     head:   | key length varint | value length * 4 + kind varint | expiry u48? | key |
 */

import {
  compareBytes,
  copyBytes,
  EMPTY,
  readUint32,
  readUint48,
  writeUint32,
  writeUint48,
} from "../encoding/bytes.ts";
import { type EntryView, EXPIRING_VALUE, EXPIRY_BYTES, TOMBSTONE } from "../entries/entry.ts";
import type { ComparisonCounter } from "../keys/key_index.ts";
import { ByteWriter } from "../encoding/serial.ts";
import { KIB } from "../limits.ts";

/** The sparse index has one key for this many entries. */
export const BLOCK_ENTRIES = 16;
/** A block ends sooner if the next entry would take it past this. */
export const BLOCK_BYTES = 8 * KIB;
/** The most entries that a reader accepts in a block, which leaves writers room to differ. */
export const MAX_BLOCK_ENTRIES = 255;

/** Builds blocks at the end of `output`. Values go straight there; heads follow at the finish. */
export class BlockBuilder {
  entries = 0;
  tombstones = 0;
  /** Where the block begins in `output`. */
  start = 0;
  private readonly heads = new ByteWriter();
  private lastKeyStart = 0;

  constructor(private readonly output: ByteWriter) {}

  hasRoomFor(entry: EntryView): boolean {
    if (this.entries === 0) return true;
    const bytes = this.output.length - this.start + this.heads.length;
    const more = entry.keyEnd - entry.keyStart + entry.valueEnd - entry.valueStart;
    return this.entries < BLOCK_ENTRIES && bytes + more <= BLOCK_BYTES;
  }

  add(entry: EntryView): void {
    const { heads, output } = this;
    const { bytes, kind, keyStart, keyEnd, valueStart, valueEnd } = entry;
    if (this.entries++ === 0) [this.start, this.tombstones, heads.length] = [output.length, 0, 0];
    if (kind === TOMBSTONE) this.tombstones++;
    heads.varint(keyEnd - keyStart);
    heads.varint((valueEnd - valueStart) * 4 + kind);
    heads.reserve(EXPIRY_BYTES + keyEnd - keyStart);
    if (kind === EXPIRING_VALUE) {
      writeUint48(heads.bytes, heads.length, entry.expiresAtMs);
      heads.length += EXPIRY_BYTES;
    }
    this.lastKeyStart = heads.length;
    heads.length = copyBytes(bytes, keyStart, keyEnd, heads.bytes, heads.length);
    output.raw(bytes, valueStart, valueEnd);
  }

  /** The key added last. Valid until the next is added. */
  lastKey(): Uint8Array {
    return this.heads.bytes.subarray(this.lastKeyStart, this.heads.length);
  }

  finish(): void {
    const { heads, output } = this;
    const headsOffset = output.length - this.start;
    output.raw(heads.bytes, 0, heads.length);
    output.reserve(4);
    writeUint32(output.bytes, output.length, headsOffset);
    output.length += 4;
    this.entries = 0;
  }
}

/** Thrown by `BlockReader`, which does not know its file. Callers report it as damage. */
export class MalformedBlock extends Error {}

/** Steps through a block from its first entry. */
export class BlockReader {
  bytes: Uint8Array = EMPTY;
  start = 0;
  end = 0;
  /** Where the next entry's head and value begin. */
  head = 0;
  value = 0;
  private valuesEnd = 0;

  open(bytes: Uint8Array, start: number, end: number): void {
    this.bytes = bytes;
    this.value = this.start = start;
    this.end = end;
    this.head = this.valuesEnd = start + readUint32(bytes, end - 4);
    if (end - start < 4 || this.head >= end - 4) throw new MalformedBlock();
  }

  /** Points `entry` at the next entry, if there is one. */
  next(entry: EntryView): boolean {
    const headsEnd = this.end - 4;
    if (this.head === headsEnd) return false;
    const keyLength = this.varint();
    const tag = this.varint();
    const kind = entry.kind = tag & 3;
    if (kind === EXPIRING_VALUE) {
      entry.expiresAtMs = readUint48(this.bytes, this.head);
      this.head += EXPIRY_BYTES;
    }
    entry.bytes = this.bytes;
    entry.keyStart = this.head;
    entry.keyEnd = this.head += keyLength;
    entry.valueStart = this.value;
    entry.valueEnd = this.value += tag >>> 2;
    if (kind > EXPIRING_VALUE || this.head > headsEnd || this.value > this.valuesEnd) {
      throw new MalformedBlock();
    }
    return true;
  }

  /** Points `entry` at `key[0, length)`, if the block has it. */
  find(key: Uint8Array, length: number, entry: EntryView, counter: ComparisonCounter): boolean {
    // Neighbouring keys differ at their ends, so the last byte rules most out at once.
    const lastByte = length === 0 ? 0 : key[length - 1];
    const { bytes } = this;
    while (this.next(entry)) {
      counter.comparisons++;
      const { keyStart, keyEnd } = entry;
      if (keyEnd - keyStart !== length || (length > 0 && bytes[keyEnd - 1] !== lastByte)) continue;
      if (compareBytes(bytes, keyStart, keyEnd, key, 0, length) === 0) return true;
    }
    return false;
  }

  private varint(): number {
    let value = 0;
    for (let shift = 0; shift <= 28; shift += 7) {
      const byte = this.bytes[this.head++];
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80 && value >= 0) return value;
    }
    throw new MalformedBlock();
  }
}
