/** Finds the blocks of a segment file without the help of its footer or its index. */

import { compareKeys, readUint32 } from "../encoding/bytes.ts";
import { checksum, placeSeed } from "../encoding/hash.ts";
import type { SegmentFiles } from "../io/segment_files.ts";
import type { DeletedRanges } from "../keys/deleted_ranges.ts";
import { successor } from "../keys/key_range.ts";
import { KIB, MAX_VALUE_BYTES } from "../limits.ts";
import { decodeFormat1Index } from "../sstable/format_1.ts";
import { FORMAT_1, type Frame, FRAME_TRAILER_BYTES, METADATA } from "../sstable/frame.ts";
import { readFrame } from "../sstable/frame_reader.ts";
import { decodeTop } from "../sstable/sparse_index.ts";
import { countTombstones, decodeBlock, keyOf, type ListedBlock } from "./checked_block.ts";
import { describeFault } from "./source.ts";

const CHUNK_BYTES = 8 * KIB;
/** Well above a block of the largest key and value. */
const MAX_FRAME_BYTES = 2 * MAX_VALUE_BYTES;

export interface RebuiltIndex {
  readonly blocks: ListedBlock[];
  /** Where the blocks end. */
  readonly end: number;
  /** The file's range tombstones. They come after its blocks, so with them none is missing. */
  readonly deleted?: DeletedRanges;
}

/**
 * Follows the frames between two positions, whose keys do not sort before `start`, up to the range
 * tombstones or to the first frame that is damaged.
 */
export function rebuildIndex(
  files: SegmentFiles,
  id: number,
  start: Uint8Array,
  from: number,
  to: number = Infinity,
): RebuiltIndex {
  const blocks: ListedBlock[] = [];
  const attempt = <T>(action: () => T): T | undefined => {
    try {
      return action();
    } catch (error) {
      // The caller reports the loss of the rest. This only lets other kinds of error through.
      describeFault(error, files.path(id));
      return undefined;
    }
  };
  let end = from;
  for (let position = from, next; position < to; position = next) {
    next = attempt(() => findFrameEnd(files, id, position)) ?? position;
    const frame = attempt(() => readFrame(files, id, position, next!));
    if (frame === undefined) break;
    const deleted = attempt(() => rangeTombstonesIn(frame));
    if (deleted !== undefined) return { blocks, end, deleted };
    if (frame.type === METADATA) continue;
    const entries = attempt(() => decodeBlock(frame));
    if (entries === undefined || compareKeys(start, keyOf(entries[0])) > 0) break;
    const sizes = { entries: entries.length, tombstones: countTombstones(entries) };
    const range = { start, end: successor(keyOf(entries[entries.length - 1])) };
    blocks.push({ position, frameBytes: next - position, ...sizes, ...range });
    [start, end] = [range.end, next];
  }
  return { blocks, end };
}

/** Only the frame that has them can account for all the bytes before it. */
function rangeTombstonesIn(frame: Frame): DeletedRanges | undefined {
  if (frame.type === FORMAT_1) return decodeFormat1Index(frame).deleted;
  if (frame.type === METADATA) return decodeTop(frame.view(), frame.position, frame.path).deleted;
  return undefined;
}

/** A frame does not store its length. It ends where a type byte is followed by the checksum. */
function findFrameEnd(files: SegmentFiles, id: number, start: number): number | undefined {
  const limit = Math.min(files.size(id), start + MAX_FRAME_BYTES);
  let sum = placeSeed(id, start);
  for (let position = start; position + FRAME_TRAILER_BYTES <= limit; position += CHUNK_BYTES) {
    const chunk = new Uint8Array(Math.min(CHUNK_BYTES + 4, limit - position));
    files.read(id, chunk, position);
    const last = chunk.length - FRAME_TRAILER_BYTES;
    for (let at = 0, summed = 0; at <= last; at++) {
      const isType = chunk[at] <= METADATA;
      if (!isType && at < last) continue;
      sum = checksum(chunk, summed, at + 1, sum);
      summed = at + 1;
      if (isType && sum === readUint32(chunk, at + 1)) return position + at + FRAME_TRAILER_BYTES;
    }
  }
  return undefined;
}
