/** A compressed block is its raw length as a u32, and then an LZ4 block. */

import { readUint32, writeUint32 } from "../encoding/bytes.ts";
import { KIB, MAX_KEY_BYTES, MAX_VALUE_BYTES } from "../limits.ts";
import { compress, expand } from "../lz4/lz4.ts";

// The codec byte of a block.
export const RAW = 0;
export const LZ4 = 1;

const LENGTH_BYTES = 4;
const MAX_BLOCK_BYTES = MAX_KEY_BYTES + MAX_VALUE_BYTES + KIB;
/** Less of a saving than this does not pay for decompressing on every read. */
const WORTHWHILE_RATIO = 7 / 8;
const MAX_SKIPPED_BLOCKS = 512;

/** Compresses the blocks of one file, and tries ever less often while they do not shrink. */
export class BlockCompressor {
  private skip = 0;
  /** How many in a row have been stored raw. Half as many are then not tried. */
  private rawBlocks = 0;

  /** Returns `undefined` if the block is better raw, or bytes that last until LZ4 is next used. */
  compress(block: Uint8Array): Uint8Array | undefined {
    this.rawBlocks++;
    if (this.skip-- > 0) return undefined;
    const stored = compress(block, LENGTH_BYTES);
    writeUint32(stored, 0, block.length);
    const isWorthwhile = stored.length <= block.length * WORTHWHILE_RATIO;
    if (isWorthwhile) this.rawBlocks = 0;
    this.skip = Math.min(this.rawBlocks >> 1, MAX_SKIPPED_BLOCKS);
    return isWorthwhile ? stored : undefined;
  }
}

/** Returns `undefined` if `stored` does not expand to its length. It may use `buffer`. */
export function decompressBlock(stored: Uint8Array, buffer: Uint8Array): Uint8Array | undefined {
  const length = readUint32(stored, 0);
  if (length > MAX_BLOCK_BYTES) return undefined;
  const block = expand(stored, LENGTH_BYTES, stored.length, length)?.subarray(0, length);
  if (block === undefined || length > buffer.length) return block?.slice();
  buffer.set(block);
  return buffer.subarray(0, length);
}
