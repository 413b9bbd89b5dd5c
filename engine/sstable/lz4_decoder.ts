/**
 * Expands an LZ4 block. The library's decoder checks no bound: given a malformed block, it passes
 * off whatever the target held before as the result.
 */

const MIN_MATCH_BYTES = 4;
/** A half of a token that has this value is continued by the bytes that follow. */
const CONTINUED = 15;
/** Below this, a loop beats a call into the runtime. */
const SHORT_COPY_BYTES = 32;

/** Returns whether `source`, from `at` to its end, is an LZ4 block that fills `target` exactly. */
export function expandLz4(source: Uint8Array, at: number, target: Uint8Array): boolean {
  const end = source.length, size = target.length;
  let filled = 0;
  while (at < end) {
    const token = source[at++];
    let length = token >>> 4;
    for (let more = length === CONTINUED ? 0xff : 0; more === 0xff && at < end;) {
      length += more = source[at++];
    }
    if (at + length > end || filled + length > size) return false;
    for (const stop = at + length; at < stop;) target[filled++] = source[at++];
    if (at + 2 > end) return at === end && filled === size;

    const distance = source[at++] | source[at++] << 8;
    length = token & CONTINUED;
    for (let more = length === CONTINUED ? 0xff : 0; more === 0xff && at < end;) {
      length += more = source[at++];
    }
    const stop = filled + length + MIN_MATCH_BYTES;
    if (distance === 0 || distance > filled || stop > size) return false;
    repeat(target, filled - distance, filled, stop);
    filled = stop;
  }
  return false;
}

/** Fills `bytes[at, stop)` from `from` on. A match may overlap its own output, and so repeat. */
function repeat(bytes: Uint8Array, from: number, at: number, stop: number): void {
  while (stop - at >= SHORT_COPY_BYTES) {
    const count = Math.min(at - from, stop - at);
    bytes.copyWithin(at, from, from + count);
    at += count;
  }
  while (at < stop) bytes[at++] = bytes[from++];
}
