// AssemblyScript. After a change, run `deno task build:lz4`.

import { CONTINUED, copyVectors, MIN_MATCH_BYTES, VECTOR_BYTES } from "./sequence";

/** Fills `[to, stop)` with what lies `distance` before it, which repeats if the two overlap. */
@inline
function copyMatch(to: usize, distance: usize, stop: usize): void {
  const from = to - distance;
  // Only the first `to - from` bytes of such a vector are right. That doubles with each copy.
  while (to - from < VECTOR_BYTES) {
    v128.store(to, v128.load(from));
    to += to - from;
    if (to >= stop) return;
  }
  copyVectors(to, from, stop);
}

/**
 * Returns whether `[at, end)` is a block that fills `[output, outputEnd)` exactly. Both need 32
 * spare bytes after them, which never reach the result. A match may run to the end of the output:
 * LZ4 forbids that, but format 1 has such blocks.
 */
export function expand(at: usize, end: usize, output: usize, outputEnd: usize): bool {
  let to = output;
  while (at < end) {
    const token = <usize> load<u8>(at++);
    let length = token >> 4;
    if (length == CONTINUED) {
      let more: usize;
      do {
        if (at >= end || length > outputEnd) return false;
        length += more = load<u8>(at++);
      } while (more == 255);
      if (at + length > end || to + length > outputEnd) return false;
      copyVectors(to, at, to + length);
    } else {
      // The spare bytes have room for this, and the checks below refuse it if it was too much.
      v128.store(to, v128.load(at));
    }
    at += length;
    to += length;
    if (at + 2 > end) return at == end && to == outputEnd;

    const distance = <usize> load<u16>(at);
    at += 2;
    length = token & CONTINUED;
    if (length == CONTINUED) {
      let more: usize;
      do {
        if (at >= end || length > outputEnd) return false;
        length += more = load<u8>(at++);
      } while (more == 255);
    }
    const stop = to + length + MIN_MATCH_BYTES;
    // A distance of 0 wraps round, and so is refused too.
    if (distance - 1 >= to - output || stop > outputEnd) return false;
    if (distance >= VECTOR_BYTES && length < CONTINUED) {
      // Most matches. Copying a fixed 32 bytes spares them a branch that cannot be predicted.
      v128.store(to, v128.load(to - distance));
      v128.store(to, v128.load(to - distance, VECTOR_BYTES), VECTOR_BYTES);
    } else {
      copyMatch(to, distance, stop);
    }
    to = stop;
  }
  return false;
}
