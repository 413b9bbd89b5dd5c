/** The unit in which processors fetch memory. */
export const LINE_BYTES = 64;
/** About as many lines as a processor can wait for at once. */
export const MOST_PREFETCHED_BYTES = 24 * LINE_BYTES;

/** Written to so that the compiler cannot drop the loads. */
const sink = new Uint8Array(1);

/**
 * Touches the first cache lines of `bytes[start, end)`. These loads do not depend on each other, so
 * they miss together, where the code that is about to read them would wait for each in turn.
 */
export function prefetch(bytes: Uint8Array, start: number, end: number): void {
  end = Math.min(end, start + MOST_PREFETCHED_BYTES, bytes.length);
  if (end <= start) return;
  let touched = bytes[end - 1];
  for (let at = start; at < end; at = at + LINE_BYTES | 0) touched ^= bytes[at];
  sink[0] = touched;
}

/** The same for one line. */
export function touch(bytes: Uint8Array, at: number): void {
  sink[0] = bytes[at];
}
