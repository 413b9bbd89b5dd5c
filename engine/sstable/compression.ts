import { compress, decompress } from "npm:lz4-wasm-nodejs@0.9.2";
import { readUint32 } from "../encoding/bytes.ts";
import { MIB } from "../limits.ts";

// The codec byte of a block.
export const RAW = 0;
export const LZ4 = 1;

/** WebAssembly memory never shrinks, so one huge value must not pass through it. */
const MAX_COMPRESSED_BLOCK_BYTES = 8 * MIB;
/** Less of a saving than this does not pay for decompressing on every read. */
const WORTHWHILE_RATIO = 7 / 8;
const MAX_SKIPPED_BLOCKS = 64;

/** Compresses the blocks of one file, and tries ever less often while they do not shrink. */
export class BlockCompressor {
  private skip = 0;
  private misses = 0;

  /** Returns `undefined` if the block is better stored raw. */
  compress(block: Uint8Array): Uint8Array | undefined {
    if (block.length > MAX_COMPRESSED_BLOCK_BYTES || this.skip-- > 0) return undefined;
    const compressed = compress(block);
    const isWorthwhile = compressed.length <= block.length * WORTHWHILE_RATIO;
    this.misses = isWorthwhile ? 0 : this.misses + 1;
    this.skip = Math.min(this.misses >> 1, MAX_SKIPPED_BLOCKS);
    return isWorthwhile ? compressed : undefined;
  }
}

/** Returns `undefined` if `stored` is not a length and an LZ4 block that expands to it. */
export function decompressBlock(stored: Uint8Array): Uint8Array | undefined {
  const length = readUint32(stored, 0);
  if (stored.length <= 4 || length > MAX_COMPRESSED_BLOCK_BYTES) return undefined;
  try {
    const block = decompress(stored);
    return block.length === length ? block : undefined;
  } catch {
    return undefined;
  }
}
