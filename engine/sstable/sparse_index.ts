/**
 * The sparse index has one row for each data block, and then the file's range tombstones.
 *
 *     index:  | block count | row | row | ... | range count | start key | end key | ... |
 *     row:    | frame bytes | entries | tombstones | last key |
 *
 * Numbers are varints, and each key follows its length.
 */

import { compareBytes, compareKeys, copyBytes } from "../encoding/bytes.ts";
import { type DeletedRange, DeletedRanges } from "../keys/deleted_ranges.ts";
import { type ComparisonCounter, KeyIndex, UNCOUNTED } from "../keys/key_index.ts";
import { isEmpty, type KeyRange } from "../keys/key_range.ts";
import { ByteReader, ByteWriter } from "../encoding/serial.ts";
import { FILE_HEADER_BYTES } from "../io/file_header.ts";
import { MAX_KEY_BYTES } from "../limits.ts";
import { MAX_BLOCK_ENTRIES } from "./block.ts";
import { FRAME_TRAILER_BYTES } from "./frame.ts";

/** About what one takes in memory. */
export const RANGE_TOMBSTONE_BYTES = 200;

export class IndexBuilder {
  private readonly rows = new ByteWriter();
  private count = 0;

  add(frameBytes: number, entries: number, tombstones: number, lastKey: Uint8Array): void {
    this.rows.varint(frameBytes);
    this.rows.varint(entries);
    this.rows.varint(tombstones);
    this.rows.key(lastKey);
    this.count++;
  }

  writeTo(output: ByteWriter, deleted: readonly KeyRange[]): void {
    output.varint(this.count);
    output.raw(this.rows.view());
    output.varint(deleted.length);
    for (const range of deleted) output.range(range);
  }
}

export class SparseIndex {
  readonly blockCount: number;
  readonly lastKeys: KeyIndex;
  // Running totals: block `i` has what lies between items `i` and `i + 1`.
  readonly positions: Uint32Array;
  readonly entries: Uint32Array;
  readonly tombstones: Uint32Array;
  readonly deleted: DeletedRanges;

  /** Decodes the index of a file whose data blocks end at `dataEnd`. */
  constructor(bytes: Uint8Array, dataEnd: number, path: string) {
    const reader: ByteReader = new ByteReader(bytes, path);
    const count = this.blockCount = reader.count();
    const positions = this.positions = new Uint32Array(count + 1);
    const entries = this.entries = new Uint32Array(count + 1);
    const tombstones = this.tombstones = new Uint32Array(count + 1);
    const keyOffsets = new Uint32Array(count + 1);
    const keys = new Uint8Array(bytes.length);
    positions[0] = FILE_HEADER_BYTES;
    for (let i = 0; i < count; i++) {
      const frameBytes = reader.varint(), held = reader.varint(), dead = reader.varint();
      const fits = frameBytes > FRAME_TRAILER_BYTES && positions[i] + frameBytes <= dataEnd;
      const isPossible = held > 0 && held <= MAX_BLOCK_ENTRIES && dead <= held;
      reader.check(fits && isPossible, "its index has a bad row");
      positions[i + 1] = positions[i] + frameBytes;
      entries[i + 1] = entries[i] + held;
      tombstones[i + 1] = tombstones[i] + dead;
      const length = reader.count(), at = keyOffsets[i];
      keyOffsets[i + 1] = copyBytes(bytes, reader.position, reader.position += length, keys, at);
      const ascends = i === 0 ||
        compareBytes(keys, keyOffsets[i - 1], at, keys, at, at + length) < 0;
      reader.check(ascends && length <= MAX_KEY_BYTES, "its index is out of order");
    }
    reader.check(positions[count] === dataEnd, "its index does not account for its blocks");
    this.lastKeys = new KeyIndex(keys, keyOffsets);
    this.deleted = readDeletedRanges(reader);
    reader.finish();
  }

  get memoryBytes(): number {
    return this.lastKeys.memoryBytes + 3 * this.positions.byteLength +
      this.deleted.ranges.length * RANGE_TOMBSTONE_BYTES;
  }

  /** The block with the first key at or after `key`; `blockCount` if there is none. */
  blockFor(key: Uint8Array, counter: ComparisonCounter = UNCOUNTED): number {
    return this.lastKeys.rank(key, 0, key.length, false, counter);
  }
}

function readDeletedRanges(reader: ByteReader): DeletedRanges {
  const ranges: DeletedRange[] = [];
  for (let remaining = reader.count(); remaining > 0; remaining--) {
    const range = reader.range();
    const previous = ranges.at(-1);
    const ascends = previous === undefined || compareKeys(previous.end, range.start) <= 0;
    reader.check(ascends && !isEmpty(range), "its range tombstones are out of order");
    ranges.push({ ...range, position: 1 });
  }
  return new DeletedRanges(ranges);
}
