/** Large buffers are freed by hand: an idle process may not collect garbage for minutes. */

import { MIB } from "../limits.ts";

/** Gives back the memory behind `bytes` now, if it is much. Nothing may read it afterwards. */
export function free({ buffer }: ArrayBufferView): void {
  if (buffer.byteLength >= MIB) (buffer as ArrayBuffer).transfer(0);
}

/** Moves the first `usedBytes` to a buffer of `capacity`, and frees the old one. */
export function regrown(bytes: Uint8Array, usedBytes: number, capacity: number): Uint8Array {
  const larger = new Uint8Array(capacity);
  larger.set(bytes.subarray(0, usedBytes));
  free(bytes);
  return larger;
}
