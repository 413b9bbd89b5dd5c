/** The unit in which processors fetch memory. */
const LINE_BYTES = 64;
/** About as many lines as a processor can wait for at once. */
const MOST_BYTES = 10 * LINE_BYTES;

/** Written to so that the compiler cannot drop the loads. */
const sink = new Uint8Array(1);

/**
 * Touches the first cache lines of `bytes[start, end)`. These loads do not depend on each other, so
 * they miss together, where the code that is about to read them would wait for each in turn.
 */
export function prefetch(bytes: Uint8Array, start: number, end: number): void {
  end = Math.min(end, start + MOST_BYTES, bytes.length);
  let touched = 0;
  for (let at = start; at < end; at += LINE_BYTES) touched ^= bytes[at];
  sink[0] = touched;
}
