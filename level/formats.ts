import { Buffer } from "node:buffer";
import type { Data } from "../mod.ts";

/** The forms that abstract-level reduces every encoding to. */
export type Format = "utf8" | "buffer" | "view";

// Without ignoreBOM, a string that begins with U+FEFF would come back shorter than it went in.
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** The store refuses a lone surrogate, where classic-level writes U+FFFD in its place. */
export function toData(encoded: Data): Data {
  return typeof encoded === "string" ? encoded.toWellFormed() : encoded;
}

export function fromBytes(bytes: Uint8Array | undefined, format: Format): Data | undefined {
  if (bytes === undefined || format === "view") return bytes;
  if (format === "utf8") return decoder.decode(bytes);
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
