/** The unit in which processors fetch memory. */
const LINE_BYTES = 64;
export const PREFETCH_BYTES = 5 * LINE_BYTES;

/** Written to so that the compiler cannot drop the loads. */
const sink = new Uint8Array(1);

/**
 * Touches the few cache lines from `bytes[at]` on. These loads do not depend on each other, so they
 * miss together, where the code that is about to read them would wait for each in turn.
 */
export function prefetch(bytes: Uint8Array, at: number): void {
  if (at < 0 || at + PREFETCH_BYTES > bytes.length) return;
  let touched = bytes[at];
  for (let i = LINE_BYTES - 1; i < PREFETCH_BYTES; i += LINE_BYTES) touched ^= bytes[at + i];
  sink[0] = touched;
}
