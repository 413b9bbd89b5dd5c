/**
 * Every block of a segment file, be it data, index, filter or footer, is stored in a frame.
 *
 *     | contents, perhaps compressed | codec u8 | checksum u32 |
 */

import { EMPTY, readUint32, writeUint32 } from "../encoding/bytes.ts";
import { checksum, placeSeed } from "../encoding/hash.ts";
import type { ByteWriter } from "../encoding/serial.ts";
import { DamageError } from "../errors.ts";
import type { SegmentFiles } from "../io/segment_files.ts";
import { decompressBlock, LZ4, RAW } from "./compression.ts";

export const FRAME_TRAILER_BYTES = 5;

/** Ends the frame that begins at `output[start]`, and will lie at `position` in its file. */
export function sealFrame(
  output: ByteWriter,
  start: number,
  codec: number,
  fileId: number,
  position: number,
): void {
  output.reserve(FRAME_TRAILER_BYTES);
  const { bytes } = output;
  bytes[output.length++] = codec;
  writeUint32(
    bytes,
    output.length,
    checksum(bytes, start, output.length, placeSeed(fileId, position)),
  );
  output.length += 4;
}

/**
 * Fills `frame` from the file and checks it. Returns the contents if they had to be decompressed, to
 * `buffer` if they fit; otherwise they are `frame` itself, less its trailer.
 */
export function readFrame(
  files: SegmentFiles,
  fileId: number,
  position: number,
  frame: Uint8Array,
  buffer: Uint8Array = EMPTY,
): Uint8Array | undefined {
  files.read(fileId, frame, position);
  const codecAt = frame.length - FRAME_TRAILER_BYTES;
  const isIntact = codecAt >= 0 &&
    readUint32(frame, codecAt + 1) === checksum(frame, 0, codecAt + 1, placeSeed(fileId, position));
  if (isIntact && frame[codecAt] === RAW) return undefined;
  const contents = isIntact && frame[codecAt] === LZ4
    ? decompressBlock(frame.subarray(0, codecAt), buffer)
    : undefined;
  if (contents !== undefined) return contents;
  const problem = isIntact ? "cannot be decompressed" : "fails its checksum";
  throw new DamageError(files.path(fileId), `the block at byte ${position} ${problem}`);
}

/** Reads the frame between two positions into memory of its own. */
export function readContents(
  files: SegmentFiles,
  fileId: number,
  start: number,
  end: number,
): Uint8Array {
  const frame = new Uint8Array(end - start);
  return readFrame(files, fileId, start, frame) ?? frame.subarray(0, -FRAME_TRAILER_BYTES);
}
