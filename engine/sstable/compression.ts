/** A compressed block is its raw length as a u32, and then an LZ4 block. */

import { readUint32, writeUint32 } from "../encoding/bytes.ts";
import { KIB, MAX_KEY_BYTES, MAX_VALUE_BYTES } from "../limits.ts";
import { compress, expand } from "../lz4/lz4.ts";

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
