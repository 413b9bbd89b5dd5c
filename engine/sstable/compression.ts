/**
 * A compressed block is its raw length as a u32, and then an LZ4 block.
 *
 * lz4js and not a WebAssembly build: those decompress a quarter faster, but allocate each result,
 * and need permission to read their binary from the package cache.
 */

import lz4 from "npm:lz4js@0.2.0";
import { readUint32, writeUint32 } from "../encoding/bytes.ts";
import { KIB, MAX_KEY_BYTES, MAX_VALUE_BYTES } from "../limits.ts";
import { expandLz4 } from "./lz4_decoder.ts";

// The codec byte of a block.
export const RAW = 0;
export const LZ4 = 1;

const LENGTH_BYTES = 4;
const MAX_BLOCK_BYTES = MAX_KEY_BYTES + MAX_VALUE_BYTES + KIB;
/** LZ4 cannot do better, which bounds what a damaged length can make us allocate. */
const MAX_EXPANSION = 255;
/** Less of a saving than this does not pay for decompressing on every read. */
const WORTHWHILE_RATIO = 7 / 8;
const MAX_SKIPPED_BLOCKS = 512;

const matches = new Uint32Array(64 * KIB);
const scratch = new Uint8Array(16 * KIB);

function room(buffer: Uint8Array, length: number): Uint8Array {
  return length <= buffer.length ? buffer.subarray(0, length) : new Uint8Array(length);
}

/** Compresses the blocks of one file, and tries ever less often while they do not shrink. */
export class BlockCompressor {
  private skip = 0;
  /** How many in a row have been stored raw. Half as many are then not tried. */
  private rawBlocks = 0;

  /** Returns `undefined` if the block is better stored raw, or bytes that last until the next call. */
  compress(block: Uint8Array): Uint8Array | undefined {
    this.rawBlocks++;
    if (this.skip-- > 0) return undefined;
    const stored = room(scratch, LENGTH_BYTES + lz4.compressBound(block.length));
    writeUint32(stored, 0, block.length);
    // A position left from the last block could make the library match a byte with itself.
    matches.fill(0);
    const length = lz4.compressBlock(
      block,
      stored.subarray(LENGTH_BYTES),
      0,
      block.length,
      matches,
    );
    const isWorthwhile = length > 0 && LENGTH_BYTES + length <= block.length * WORTHWHILE_RATIO;
    if (isWorthwhile) this.rawBlocks = 0;
    this.skip = Math.min(this.rawBlocks >> 1, MAX_SKIPPED_BLOCKS);
    return isWorthwhile ? stored.subarray(0, LENGTH_BYTES + length) : undefined;
  }
}

/** Returns `undefined` if `stored` does not expand to its length. It may use `buffer`. */
export function decompressBlock(stored: Uint8Array, buffer: Uint8Array): Uint8Array | undefined {
  const length = readUint32(stored, 0);
  const storedBytes = stored.length - LENGTH_BYTES;
  if (length > Math.min(MAX_BLOCK_BYTES, storedBytes * MAX_EXPANSION)) return undefined;
  // `stored` itself may lie in `buffer`.
  const source = room(scratch, stored.length);
  source.set(stored);
  const block = room(buffer, length);
  return expandLz4(source, LENGTH_BYTES, block) ? block : undefined;
}
