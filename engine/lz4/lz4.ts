/**
 * The LZ4 block format. Results lie in this module's memory, and last until the next call of either
 * function.
 */

import { KIB } from "../limits.ts";
import { Kernel } from "./kernel.ts";

/** Blocks up to this size use a kernel that is kept for good. */
const RESIDENT_BYTES = 512 * KIB;
/** A byte of a block stands for no more than this many, which bounds what a false length costs. */
const MAX_EXPANSION = 255;

let resident: Kernel | undefined;
/**
 * WebAssembly memory never shrinks, so larger blocks get a kernel that the collector may take.
 * Until it does, they all use that one, and leave no garbage.
 */
let large: WeakRef<Kernel> | undefined;

/** Returns `headerBytes` for the caller to fill, and then `source` as a block, be that longer. */
export function compress(source: Uint8Array, headerBytes = 0): Uint8Array {
  // At worst all is literals, whose length takes a token, and a byte for each 255 or part of it.
  const kernel = kernelFor(headerBytes + source.length + Math.ceil(source.length / 255) + 2);
  return kernel.output.subarray(0, kernel.compress(source, headerBytes));
}

/**
 * Returns an array whose first `length` bytes are what `source[start, end)` expands to; the rest of
 * it is left from other calls. Returns `undefined` unless that is a block of exactly this length.
 */
export function expand(
  source: Uint8Array,
  start: number,
  end: number,
  length: number,
): Uint8Array | undefined {
  const block = source.subarray(start, end);
  if (!(length >= 0 && length <= block.length * MAX_EXPANSION)) return undefined;
  const kernel = kernelFor(Math.max(block.length, length));
  return kernel.expand(block, length) ? kernel.output : undefined;
}

function kernelFor(bytes: number): Kernel {
  if (bytes <= RESIDENT_BYTES) return resident ??= new Kernel(RESIDENT_BYTES);
  let kernel = large?.deref();
  if (kernel === undefined || kernel.capacityBytes < bytes) {
    // Rounded up, so that growing blocks seldom need another. Pages cost nothing until touched.
    kernel = new Kernel(2 ** Math.ceil(Math.log2(bytes)));
    large = new WeakRef(kernel);
  }
  return kernel;
}
