import { Buffer } from "node:buffer";
import type { Data } from "../mod.ts";

/** The forms that abstract-level reduces every encoding to. */
export type Format = "utf8" | "buffer" | "view";

// Without ignoreBOM, a string that begins with U+FEFF would come back shorter than it went in.
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** What classic-level stores for the output of an encoding. */
export function toData(encoded: unknown): Data {
  // The store refuses a lone surrogate, where classic-level writes U+FFFD in its place.
  if (typeof encoded === "string") return encoded.toWellFormed();
  if (encoded instanceof Uint8Array) return encoded;
  // The JSON encoding, for one, turns `undefined` into `undefined`.
  if (!ArrayBuffer.isView(encoded)) return "";
  return new Uint8Array(encoded.buffer, encoded.byteOffset, encoded.byteLength);
}

/** Both binary formats get what classic-level gives: a `Buffer` that is all of its `.buffer`. */
export function fromBytes(bytes: Uint8Array | undefined, format: Format): Data | undefined {
  if (bytes === undefined) return undefined;
  if (format === "utf8") return decoder.decode(bytes);
  // The store cuts small results from a shared buffer, and so would Buffer.from.
  const result = Buffer.allocUnsafeSlow(bytes.length);
  result.set(bytes);
  return result;
}
