import type { Data } from "../types.ts";
import { copyBytes } from "./bytes.ts";

/** Up to here, a loop over ASCII beats the call into `encodeInto`. */
const SHORT_STRING_LENGTH = 48;
const encoder = new TextEncoder();

/** Writes `data` at `bytes[at]`, where there must be room, and returns the offset after it. */
export function writeData(bytes: Uint8Array, at: number, data: Data): number {
  if (typeof data !== "string") return copyBytes(data, 0, data.length, bytes, at);
  if (data.length <= SHORT_STRING_LENGTH) {
    let seen = 0;
    for (let i = 0; i < data.length; i++) seen |= bytes[at + i] = data.charCodeAt(i);
    if (seen < 0x80) return at + data.length;
  }
  // encodeInto, not encode: allocating an array per key costs ten times the encoding.
  return at + encoder.encodeInto(data, bytes.subarray(at)).written;
}
