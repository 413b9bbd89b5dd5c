/**
 * Every part of a segment file after its header is stored in a frame.
 *
 *     | contents | type u8 | checksum u32 |
 */

import { EMPTY, readUint32, writeUint32 } from "../encoding/bytes.ts";
import { checksum, placeSeed } from "../encoding/hash.ts";
import type { ByteWriter } from "../encoding/serial.ts";
import { DamageError } from "../errors.ts";
import { decompress } from "./compression.ts";

export const FRAME_TRAILER_BYTES = 5;

// The types of frame. They tell data from the rest, and one format from the other, without the
// help of a header or an index that may be damaged.
export const FORMAT_1 = 0;
export const DATA = 2;
/** Added to either of those if the contents are compressed. */
export const COMPRESSED = 1;
/** A filter, a piece of the index, its top, or the footer. */
export const METADATA = 4;

/** Points at the contents of a frame. It is reused, so that reads allocate nothing. */
export class Frame {
  bytes: Uint8Array = EMPTY;
  start = 0;
  end = 0;
  type = DATA;
  // Where it is stored, for errors.
  path = "";
  position = 0;

  /** Takes the frame in `bytes[start, end)`, and checks that it belongs at `position`. */
  unseal(bytes: Uint8Array, start: number, end: number, fileId: number): void {
    this.bytes = bytes;
    this.start = start;
    end = this.end = end - FRAME_TRAILER_BYTES;
    const isIntact = end >= start && readUint32(bytes, end + 1) ===
        checksum(bytes, start, end + 1, placeSeed(fileId, this.position));
    if (!isIntact) throw this.damage("fails its checksum");
    this.type = bytes[end];
  }

  /** Afterwards the contents are raw. If they were not, they last until LZ4 is next used. */
  expand(): void {
    if ((this.type & COMPRESSED) === 0) return;
    if (!decompress(this)) throw this.damage("cannot be decompressed");
    this.type -= COMPRESSED;
  }

  pointAt(bytes: Uint8Array, start = 0, end = bytes.length): this {
    this.bytes = bytes;
    this.start = start;
    this.end = end;
    return this;
  }

  view(): Uint8Array {
    return this.bytes.subarray(this.start, this.end);
  }

  damage(problem: string): DamageError {
    return new DamageError(this.path, `the block at byte ${this.position} ${problem}`);
  }
}

/** Ends the frame that begins at `output[start]`, and will lie at `position` in its file. */
export function sealFrame(
  output: ByteWriter,
  start: number,
  type: number,
  fileId: number,
  position: number,
): void {
  output.reserve(FRAME_TRAILER_BYTES);
  const { bytes } = output;
  bytes[output.length++] = type;
  const sum = checksum(bytes, start, output.length, placeSeed(fileId, position));
  output.length = writeUint32(bytes, output.length, sum);
}
