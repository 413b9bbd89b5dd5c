/** A compressed block is its raw length as a u32, and then an LZ4 block. */

import { readUint32, writeUint32 } from "../encoding/bytes.ts";
import { KIB, MAX_KEY_BYTES, MAX_VALUE_BYTES } from "../limits.ts";
import { compress, expand } from "../lz4/lz4.ts";

const LENGTH_BYTES = 4;
const MAX_BLOCK_BYTES = MAX_KEY_BYTES + MAX_VALUE_BYTES + KIB;
/** Less of a saving than this does not pay for decompressing on every read. */
const WORTHWHILE_RATIO = 7 / 8;
const MAX_SKIPPED_BLOCKS = 512;
const SAMPLES = 8;
const SAMPLE_BYTES = 128 * KIB;

/** Compresses the blocks of one file, and tries ever less often while they do not shrink. */
export class BlockCompressor {
  private skip = 0;
  /** How many in a row have been stored raw. Half as many are then not tried. */
  private rawBlocks = 0;

  /** Returns `undefined` if the block is better raw, or bytes that last until LZ4 is next used. */
  compress(block: Uint8Array): Uint8Array | undefined {
    this.rawBlocks++;
    if (this.skip-- > 0) return undefined;
    const stored = looksLikeNoise(block) ? undefined : compress(block, LENGTH_BYTES);
    if (stored !== undefined) writeUint32(stored, 0, block.length);
    const isWorthwhile = stored !== undefined && stored.length <= block.length * WORTHWHILE_RATIO;
    if (isWorthwhile) this.rawBlocks = 0;
    this.skip = Math.min(this.rawBlocks >> 1, MAX_SKIPPED_BLOCKS);
    return isWorthwhile ? stored : undefined;
  }
}

/** Trying all of a huge block takes twice its size in memory, so it is sampled first. */
function looksLikeNoise(block: Uint8Array): boolean {
  const stride = Math.floor(block.length / SAMPLES);
  if (stride < SAMPLE_BYTES) return false;
  for (let i = 0; i < SAMPLES; i++) {
    const sample = block.subarray(i * stride, i * stride + SAMPLE_BYTES);
    if (compress(sample).length <= SAMPLE_BYTES * WORTHWHILE_RATIO) return false;
  }
  return true;
}

/**
 * Points `block` at what it expands to, which lasts until LZ4 is next used. Returns false if it
 * does not expand to its length.
 */
export function decompress(block: { bytes: Uint8Array; start: number; end: number }): boolean {
  const { bytes, start, end } = block;
  const length = readUint32(bytes, start);
  if (end - start < LENGTH_BYTES || length > MAX_BLOCK_BYTES) return false;
  const expanded = expand(bytes, start + LENGTH_BYTES, end, length);
  if (expanded === undefined) return false;
  block.bytes = expanded;
  block.start = 0;
  block.end = length | 0;
  return true;
}
