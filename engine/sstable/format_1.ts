/**
 * Reads segment files of format 1, by turning their parts into those of format 2 in memory.
 *
 *     file:    | header | data block | ... | index | filter | footer |
 *     footer:  | position of the index u32 | position of the filter u32 |
 *     index:   | block count | row | ... | range count | start key | end key | ... |
 *     row:     | frame bytes | entries | tombstones | last key |
 *     block:   | value | ... | head | ... | offset of the first head u32 |
 *     head:    | key length | value length * 4 + kind | expiry u48? | key |
 */

import { compareKeys, readUint32, readUint48 } from "../encoding/bytes.ts";
import { ByteReader, ByteWriter } from "../encoding/serial.ts";
import { EntryView, EXPIRING_VALUE, EXPIRY_BYTES } from "../entries/entry.ts";
import { DamageError } from "../errors.ts";
import { FILE_HEADER_BYTES } from "../io/file_header.ts";
import type { SegmentFiles } from "../io/segment_files.ts";
import type { DeletedRanges } from "../keys/deleted_ranges.ts";
import { successor } from "../keys/key_range.ts";
import { KIB, MAX_KEY_BYTES } from "../limits.ts";
import { BlockBuilder } from "./block_builder.ts";
import { isFilterLength } from "./bloom_filter.ts";
import { DATA, type Frame, FRAME_TRAILER_BYTES } from "./frame.ts";
import { readFrame } from "./frame_reader.ts";
import { type BlockSummary, type BuiltPiece, PieceBuilder } from "./index_piece.ts";
import { readDeletedRanges, SparseIndex } from "./sparse_index.ts";

const FOOTER_BYTES = 8 + FRAME_TRAILER_BYTES;
const MAX_BLOCK_ENTRIES = 255;

/** The pieces and the one filter of a file, which can only be read whole and so stay in memory. */
export interface Format1Parts {
  readonly pieces: readonly Uint8Array[];
  /** Empty if there is none. */
  readonly filter: Uint8Array;
  readonly memoryBytes: number;
}

export function openFormat1(
  files: SegmentFiles,
  id: number,
  fileBytes: number,
): { index: SparseIndex; format1: Format1Parts } {
  const path = files.path(id);
  const footerAt = fileBytes - FOOTER_BYTES;
  if (footerAt < FILE_HEADER_BYTES) throw new DamageError(path, "it is cut short");
  const footer = readFrame(files, id, footerAt, fileBytes).view();
  const [indexAt, filterAt] = [readUint32(footer, 0), readUint32(footer, 4)];
  if (indexAt > filterAt || filterAt > footerAt) {
    throw new DamageError(path, "its footer points outside the file");
  }
  const { blocks, deleted } = decodeFormat1Index(readFrame(files, id, indexAt, filterAt));
  const filter = readFrame(files, id, filterAt, footerAt).view();
  if (filter.length > 0 && !isFilterLength(filter.length)) {
    throw new DamageError(path, "its filter has an impossible length");
  }
  const builder = new PieceBuilder();
  const built: BuiltPiece[] = [];
  for (const block of blocks) {
    builder.add(block);
    if (builder.isFull || block === blocks.at(-1)) built.push(builder.finish());
  }
  const pieces = built.map((piece) => piece.contents);
  const memoryBytes = pieces.reduce((sum, piece) => sum + piece.length, filter.length);
  return {
    index: new SparseIndex(built.map((piece) => ({ ...piece, filterBytes: 0 })), deleted),
    format1: { pieces, filter, memoryBytes },
  };
}

export function decodeFormat1Index(
  frame: Frame,
): { blocks: BlockSummary[]; deleted: DeletedRanges } {
  const reader: ByteReader = new ByteReader(frame.view(), frame.path);
  const blocks: BlockSummary[] = [];
  let end = FILE_HEADER_BYTES;
  for (let remaining = reader.count(); remaining > 0; remaining--) {
    const frameBytes = reader.varint(), entries = reader.varint(), tombstones = reader.varint();
    const bound = successor(reader.key());
    const isPossible = frameBytes > FRAME_TRAILER_BYTES && entries > 0 &&
      entries <= MAX_BLOCK_ENTRIES && tombstones <= entries && bound.length <= MAX_KEY_BYTES + 1;
    reader.check(isPossible, "its index has a bad row");
    const ascends = blocks.length === 0 || compareKeys(blocks[blocks.length - 1].bound, bound) < 0;
    reader.check(ascends, "its index is out of order");
    blocks.push({ frameBytes, entries, tombstones, bound });
    end += frameBytes;
  }
  reader.check(end === frame.position, "its index does not account for its blocks");
  return { blocks, deleted: readDeletedRanges(reader) };
}

const SCRATCH_BYTES = 16 * KIB;
let scratch: { output: ByteWriter; builder: BlockBuilder } | undefined;

/** Points `frame`, a raw data block, at the same in format 2. That lasts until the next call. */
export function convertFormat1Block(frame: Frame): void {
  const bytes = frame.view();
  const reader: ByteReader = new ByteReader(bytes.subarray(0, -4), frame.path);
  const valuesEnd = reader.position = readUint32(bytes, bytes.length - 4);
  const output = scratch?.output ?? new ByteWriter(SCRATCH_BYTES);
  const builder = scratch?.builder ?? new BlockBuilder(output);
  scratch = undefined;
  output.length = builder.lastKey.length = 0;
  const [entry, previous] = [new EntryView(), new EntryView()];
  entry.keySource = entry.valueSource = previous.keySource = bytes;
  do {
    const keyLength = reader.varint(), tag = reader.varint();
    if ((entry.kind = tag % 4) === EXPIRING_VALUE) {
      entry.expiresAtMs = readUint48(bytes, (reader.position += EXPIRY_BYTES) - EXPIRY_BYTES);
    }
    const keyEnd = reader.position + keyLength, valueEnd = entry.valueEnd + Math.floor(tag / 4);
    if (keyEnd > reader.bytes.length || valueEnd > valuesEnd) throw frame.damage("is malformed");
    previous.keyStart = entry.keyStart;
    previous.keyEnd = entry.keyEnd;
    entry.keyStart = reader.position;
    entry.keyEnd = reader.position = keyEnd | 0;
    entry.valueStart = entry.valueEnd;
    entry.valueEnd = valueEnd | 0;
    if (builder.entries > 0 && previous.compareTo(entry) >= 0) {
      throw frame.damage("is out of order");
    }
    builder.add(entry);
  } while (reader.position < reader.bytes.length);
  builder.finish();
  if (output.bytes.length === SCRATCH_BYTES) scratch = { output, builder };
  frame.pointAt(output.bytes, 0, output.length).type = DATA;
}
