/**
 * The sparse index has a row for each data block, and is cut into pieces of a few KiB. Each piece
 * has a filter for the keys of its blocks. Only the top, which lists the pieces, stays in memory.
 *
 *     top:      | piece count | summary | ... | range count | start key | end key | ... |
 *     summary:  | data bytes | entries | tombstones | filter bytes | piece bytes | bound |
 *
 * Numbers are varints, and each key follows its length. The ranges are the range tombstones.
 */

import { compareKeys } from "../encoding/bytes.ts";
import { ByteReader, type ByteWriter } from "../encoding/serial.ts";
import { FILE_HEADER_BYTES } from "../io/file_header.ts";
import { type DeletedRange, DeletedRanges } from "../keys/deleted_ranges.ts";
import { type ComparisonCounter, KeyIndex } from "../keys/key_index.ts";
import { isEmpty, type KeyRange } from "../keys/key_range.ts";
import { isFilterLength } from "./bloom_filter.ts";
import { FRAME_TRAILER_BYTES } from "./frame.ts";

/** About what one takes in memory. */
export const RANGE_TOMBSTONE_BYTES = 200;
/** About what the objects of an index take, whatever its size. */
const OVERHEAD_BYTES = 2000;

/** What the top says of one piece. Sizes are those of frames; that of a missing filter is 0. */
export interface PieceSummary {
  readonly dataBytes: number;
  readonly entries: number;
  readonly tombstones: number;
  readonly filterBytes: number;
  readonly pieceBytes: number;
  /** The keys of its blocks sort before this, and those of later blocks do not. */
  readonly bound: Uint8Array;
}

const SIZES = ["dataBytes", "entries", "tombstones", "filterBytes", "pieceBytes"] as const;

export class SparseIndex {
  readonly pieceCount: number;
  readonly bounds: KeyIndex;
  // Running totals: piece `i` has what lies between items `i` and `i + 1`.
  readonly dataPositions: Uint32Array;
  readonly filterPositions: Uint32Array;
  readonly piecePositions: Uint32Array;
  readonly entries: Uint32Array;
  readonly tombstones: Uint32Array;

  constructor(pieces: readonly PieceSummary[], readonly deleted: DeletedRanges) {
    const count = this.pieceCount = pieces.length;
    const totals = (size: typeof SIZES[number], first: number): Uint32Array => {
      const running = new Uint32Array(count + 1).fill(first);
      for (let i = 0; i < count; i++) running[i + 1] = running[i] + pieces[i][size];
      return running;
    };
    this.bounds = KeyIndex.of(pieces.map((piece) => piece.bound));
    this.dataPositions = totals("dataBytes", FILE_HEADER_BYTES);
    this.filterPositions = totals("filterBytes", this.dataPositions[count]);
    this.piecePositions = totals("pieceBytes", this.filterPositions[count]);
    this.entries = totals("entries", 0);
    this.tombstones = totals("tombstones", 0);
  }

  /** Less its range tombstones. */
  get memoryBytes(): number {
    return OVERHEAD_BYTES + this.bounds.memoryBytes + SIZES.length * this.entries.byteLength;
  }

  /** The only piece that can have `key[0, length)`; `pieceCount` if it is past them all. */
  pieceFor(key: Uint8Array, length: number, counter: ComparisonCounter, known = 0): number {
    return this.bounds.rank(key, 0, length, true, counter, known);
  }
}

export function encodeTop(
  output: ByteWriter,
  pieces: readonly PieceSummary[],
  deleted: readonly KeyRange[],
): void {
  output.varint(pieces.length);
  for (const piece of pieces) {
    for (const size of SIZES) output.varint(piece[size]);
    output.key(piece.bound);
  }
  output.varint(deleted.length);
  for (const range of deleted) output.range(range);
}

/** Decodes the top that lies at `position` in its file. */
export function decodeTop(bytes: Uint8Array, position: number, path: string): SparseIndex {
  const reader: ByteReader = new ByteReader(bytes, path);
  const pieces: PieceSummary[] = [];
  let end = FILE_HEADER_BYTES;
  for (let remaining = reader.count(); remaining > 0; remaining--) {
    const [dataBytes, entries, tombstones, filterBytes, pieceBytes] = SIZES.map(() =>
      reader.varint()
    );
    const bound = reader.key();
    const isPossible = entries > 0 && entries <= 0xffff && tombstones <= entries &&
      Math.min(dataBytes, pieceBytes) > FRAME_TRAILER_BYTES &&
      (filterBytes === 0 || isFilterLength(filterBytes - FRAME_TRAILER_BYTES));
    reader.check(isPossible, "its index has a bad row");
    const ascends = pieces.length === 0 || compareKeys(pieces[pieces.length - 1].bound, bound) < 0;
    reader.check(ascends, "its index is out of order");
    pieces.push({ dataBytes, entries, tombstones, filterBytes, pieceBytes, bound });
    end += dataBytes + filterBytes + pieceBytes;
  }
  reader.check(end === position, "its index does not account for its blocks");
  return new SparseIndex(pieces, readDeletedRanges(reader));
}

/** Reads the range tombstones, with which an index ends. */
export function readDeletedRanges(reader: ByteReader): DeletedRanges {
  const ranges: DeletedRange[] = [];
  for (let remaining = reader.count(); remaining > 0; remaining--) {
    const { start, end } = reader.range();
    const range = { start, end, position: 1 };
    const ascends = ranges.length === 0 || compareKeys(ranges[ranges.length - 1].end, start) <= 0;
    reader.check(ascends && !isEmpty(range), "its range tombstones are out of order");
    ranges.push(range);
  }
  reader.finish();
  return new DeletedRanges(ranges);
}
