import { Buffer, isUtf8 } from "node:buffer";

const MAX_LABEL_BYTES = 96;
/** How much of a shared beginning stays. */
const CONTEXT_BYTES = 1;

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

/** A range that follows a key begins at that key and a zero byte, which would only puzzle. */
export function withoutSuccessorByte(key: Uint8Array): Uint8Array {
  return key.at(-1) === 0 ? key.subarray(0, -1) : key;
}

/** Labels that leave out most of what all the keys begin with. */
export function differingLabels(keys: Uint8Array[]): string[] {
  if (keys.length < 2) return keys.map(keyLabel);
  let start = Math.min(...keys.map((key) => sharedLength(keys[0], key))) - CONTEXT_BYTES;
  while ((keys[0][start] & 0xc0) === 0x80) start--;
  return keys.map((key) => start > 1 ? `…${keyLabel(key.subarray(start))}` : keyLabel(key));
}

function sharedLength(left: Uint8Array, right: Uint8Array): number {
  const differing = left.findIndex((byte, at) => byte !== right[at]);
  return differing < 0 ? left.length : differing;
}

function escapeBytes(bytes: Iterable<number>): string {
  return Array.from(bytes, (byte) => `\\x${byte.toString(16).padStart(2, "0")}`).join("");
}
