/**
 * A block is a sorted list of entries. Data blocks and the pieces of the index are both blocks. The
 * keys lie together, so that a search touches a few cache lines and no value.
 *
 *     block:    | value | ... | head | ... | restart | ... | first head u32 | restarts u8 |
 *     head:     | shared | suffix length | value length * 4 + kind | expiry u48? | suffix |
 *     restart:  | its head, from the second head u16 | its value u16 |
 *
 * A key is the first `shared` bytes of the key before it, and then its suffix. Every 16th entry is
 * a restart, where a search can begin: it shares with the block's first key instead. Searches rely
 * on `shared` being all that the two keys have in common.
 */

import { copyBytes, matchingBytes, writeUint32, writeUint48 } from "../encoding/bytes.ts";
import { ByteWriter, MAX_VARINT_BYTES, writeVarint } from "../encoding/serial.ts";
import { type EntryView, EXPIRING_VALUE, EXPIRY_BYTES, TOMBSTONE } from "../entries/entry.ts";
import { invariant } from "../errors.ts";

export const RESTART_BYTES = 4;
export const BLOCK_TRAILER_BYTES = 5;
const RESTART_ENTRIES = 16;
const MAX_RESTARTS = 0xff;
const MAX_RESTART_OFFSET = 0xffff;

/** Builds blocks at the end of `output`. Values go straight there; heads follow at the finish. */
export class BlockBuilder {
  entries = 0;
  tombstones = 0;
  /** Where the block begins in `output`. */
  start = 0;
  /** The key added last, to this block or to the one before. */
  readonly lastKey: ByteWriter = new ByteWriter();
  private readonly heads = new ByteWriter();
  private readonly restarts: number[] = [];
  private secondHead = 0;
  private sharedWithFirst = 0;

  constructor(private readonly output: ByteWriter) {}

  /** Its size so far, less its first key: a long prefix must not leave room for nothing else. */
  get bytes(): number {
    return this.output.length - this.start + this.heads.length - this.secondHead;
  }

  /** How many first bytes the entry's key has in common with the last. */
  sharedLength({ keySource, keyStart, keyEnd }: EntryView): number {
    const { bytes, length } = this.lastKey;
    const most = Math.min(length, keyEnd - keyStart);
    const shared = matchingBytes(bytes, 0, keySource, keyStart, most);
    const ascends = shared < most
      ? bytes[shared] < keySource[keyStart + shared]
      : length < keyEnd - keyStart || length === 0;
    invariant(ascends, "the keys of a segment file ascend");
    return shared;
  }

  add(entry: EntryView, shared: number = this.sharedLength(entry)): void {
    const { keySource, keyStart, keyEnd } = entry;
    this.lastKey.length = shared;
    this.lastKey.raw(keySource, keyStart + shared, keyEnd);
    if (this.entries === 0) {
      this.begin(entry);
    } else {
      this.sharedWithFirst = Math.min(this.sharedWithFirst, shared);
      const restarts = this.entries % RESTART_ENTRIES === 0 && this.addRestart();
      this.addHead(entry, restarts ? this.sharedWithFirst : shared);
    }
    this.output.raw(entry.valueSource, entry.valueStart, entry.valueEnd);
    if (entry.kind === TOMBSTONE) this.tombstones++;
    this.entries++;
  }

  finish(): void {
    const { heads, output, restarts } = this;
    const firstHead = output.length - this.start;
    output.raw(heads.bytes, 0, heads.length);
    output.reserve(restarts.length * RESTART_BYTES + BLOCK_TRAILER_BYTES);
    for (const word of restarts) output.length = writeUint32(output.bytes, output.length, word);
    output.length = writeUint32(output.bytes, output.length, firstHead);
    output.bytes[output.length++] = restarts.length;
    this.entries = 0;
  }

  private begin(entry: EntryView): void {
    this.start = this.output.length;
    this.tombstones = this.heads.length = this.restarts.length = 0;
    this.sharedWithFirst = entry.keyEnd - entry.keyStart;
    this.addHead(entry, 0);
    this.secondHead = this.heads.length;
  }

  /** Returns false in a block that is too large for another. */
  private addRestart(): boolean {
    const head = this.heads.length - this.secondHead;
    const value = this.output.length - this.start;
    const fits = Math.max(head, value) <= MAX_RESTART_OFFSET && this.restarts.length < MAX_RESTARTS;
    if (fits) this.restarts.push(head | value << 16);
    return fits;
  }

  private addHead(entry: EntryView, shared: number): void {
    const { heads } = this;
    const { kind, keySource, keyStart, keyEnd } = entry;
    heads.reserve(3 * MAX_VARINT_BYTES + EXPIRY_BYTES + keyEnd - keyStart);
    const { bytes } = heads;
    let at = writeVarint(bytes, heads.length, shared);
    at = writeVarint(bytes, at, keyEnd - keyStart - shared);
    at = writeVarint(bytes, at, (entry.valueEnd - entry.valueStart) * 4 + kind);
    if (kind === EXPIRING_VALUE) {
      writeUint48(bytes, at, entry.expiresAtMs);
      at += EXPIRY_BYTES;
    }
    heads.length = copyBytes(keySource, keyStart + shared, keyEnd, bytes, at);
  }
}
