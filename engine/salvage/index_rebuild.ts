/** Finds the blocks of a segment file without the help of its footer or its index. */

import { compareKeys, readUint32 } from "../encoding/bytes.ts";
import { checksum, placeSeed } from "../encoding/hash.ts";
import { ByteWriter } from "../encoding/serial.ts";
import { DamageError } from "../errors.ts";
import { FILE_HEADER_BYTES } from "../io/file_header.ts";
import type { SegmentFiles } from "../io/segment_files.ts";
import { KIB, MAX_VALUE_BYTES } from "../limits.ts";
import { LZ4 } from "../sstable/compression.ts";
import { FRAME_TRAILER_BYTES, readContents } from "../sstable/frame.ts";
import { IndexBuilder, SparseIndex } from "../sstable/sparse_index.ts";
import { countTombstones, decodeBlock, keyOf } from "./checked_block.ts";
import { describeFault } from "./source.ts";

const CHUNK_BYTES = 8 * KIB;
/** Well above a block of the largest key and value. */
const MAX_FRAME_BYTES = 2 * MAX_VALUE_BYTES;

export interface RebuiltIndex {
  readonly index: SparseIndex;
  /** Whether it is the file's own. If not, it lacks the range tombstones, and perhaps blocks. */
  readonly isOriginal: boolean;
}

/** Follows the frames from the header on, up to the index or to the first that is damaged. */
export function rebuildIndex(files: SegmentFiles, id: number): RebuiltIndex {
  const path = files.path(id);
  const rows = new IndexBuilder();
  let position = FILE_HEADER_BYTES;
  let lastKey: Uint8Array | undefined;
  for (let frame; (frame = nextFrame(files, id, position)) !== undefined; position = frame.end) {
    const index = decodeIndex(frame.contents, position, path);
    if (index !== undefined) return { index, isOriginal: true };
    const entries = decodeBlock(frame.contents);
    if (entries === undefined || (lastKey && compareKeys(lastKey, keyOf(entries[0])) >= 0)) break;
    lastKey = keyOf(entries[entries.length - 1]);
    rows.add(frame.end - position, entries.length, countTombstones(entries), lastKey);
  }
  const output = new ByteWriter();
  rows.writeTo(output, []);
  return { index: new SparseIndex(output.view(), position, path), isOriginal: false };
}

function decodeIndex(bytes: Uint8Array, position: number, path: string): SparseIndex | undefined {
  try {
    return new SparseIndex(bytes, position, path);
  } catch (error) {
    if (error instanceof DamageError) return undefined;
    throw error;
  }
}

function nextFrame(
  files: SegmentFiles,
  id: number,
  start: number,
): { contents: Uint8Array; end: number } | undefined {
  try {
    const end = findFrameEnd(files, id, start);
    return end === undefined ? undefined : { contents: readContents(files, id, start, end), end };
  } catch (error) {
    // The caller reports the loss of the rest. This only lets other kinds of error through.
    describeFault(error, files.path(id));
    return undefined;
  }
}

/** A frame does not store its length. It ends where a codec byte is followed by the checksum. */
function findFrameEnd(files: SegmentFiles, id: number, start: number): number | undefined {
  const limit = Math.min(files.size(id), start + MAX_FRAME_BYTES);
  let sum = placeSeed(id, start);
  for (let position = start; position + FRAME_TRAILER_BYTES <= limit; position += CHUNK_BYTES) {
    const chunk = new Uint8Array(Math.min(CHUNK_BYTES + 4, limit - position));
    files.read(id, chunk, position);
    const last = chunk.length - FRAME_TRAILER_BYTES;
    for (let at = 0, summed = 0; at <= last; at++) {
      const isCodec = chunk[at] <= LZ4;
      if (!isCodec && at < last) continue;
      sum = checksum(chunk, summed, at + 1, sum);
      summed = at + 1;
      if (isCodec && sum === readUint32(chunk, at + 1)) return position + at + FRAME_TRAILER_BYTES;
    }
  }
  return undefined;
}
