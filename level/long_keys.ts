/** LevelDB has no limit on keys. Only a put has to fail here: any other call has an answer. */

import { Buffer } from "node:buffer";
import type { Data } from "../mod.ts";

const MAX_KEY_BYTES = 64 * 1024;
/** A UTF-16 code unit takes at most this many bytes of UTF-8. */
const MAX_BYTES_PER_UNIT = 3;

/** Whether the store could hold this key. One that it could not is simply absent. */
export function fits(key: Data): boolean {
  return key.length * MAX_BYTES_PER_UNIT <= MAX_KEY_BYTES ||
    Buffer.byteLength(key) <= MAX_KEY_BYTES;
}

/** The first key that fits and is not before `bound`, if there is one. */
export function firstFitting(bound: Uint8Array): Uint8Array | undefined {
  if (fits(bound)) return bound;
  const last = bound.subarray(0, MAX_KEY_BYTES).findLastIndex((byte) => byte < 0xff);
  if (last < 0) return undefined;
  return Buffer.concat([bound.subarray(0, last), Uint8Array.of(bound[last] + 1)]);
}
