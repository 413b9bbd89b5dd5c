import { Buffer, isUtf8 } from "node:buffer";

const MAX_LABEL_BYTES = 96;

/** Characters that would be invisible, reorder their neighbours, or be taken for an escape. */
const UNCLEAR_TEXT = /[\p{C}\p{Zl}\p{Zp}\\]/gu;
const UNCLEAR_BYTES = /[^\x20-\x7e]|\\/g;

/** A key as short text for people: UTF-8 where it is that, and `\xNN` for other bytes. */
export function keyLabel(key: Uint8Array): string {
  let length = Math.min(key.length, MAX_LABEL_BYTES);
  // Cutting inside a character would make the whole key look binary.
  while (length > MAX_LABEL_BYTES - 3 && (key[length] & 0xc0) === 0x80) length--;
  const shown = Buffer.from(key.subarray(0, length));
  const label = isUtf8(shown)
    ? shown.toString("utf8").replace(UNCLEAR_TEXT, (text) => escapeBytes(Buffer.from(text)))
    : shown.toString("latin1").replace(UNCLEAR_BYTES, (byte) => escapeBytes([byte.charCodeAt(0)]));
  return length < key.length ? `${label}…` : label;
}

function escapeBytes(bytes: Iterable<number>): string {
  return Array.from(bytes, (byte) => `\\x${byte.toString(16).padStart(2, "0")}`).join("");
}
