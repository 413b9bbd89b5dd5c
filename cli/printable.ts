/** Turns any bytes into text that cannot move a terminal's cursor or disguise itself. */
import type { Entry } from "../engine/types.ts";
import { Buffer, isUtf8 } from "node:buffer";

// Controls, and the format characters that hide or reorder text. The two joiners are spared:
// Persian, Indic scripts and emoji need them.
const HIDDEN = /[[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]--[\t\n\r\u200c\u200d]]/v;
const ESCAPED = new RegExp(`[\\\\\\t\\n\\r]|${HIDDEN.source}`, "gv");
const SHORT_ESCAPES: Record<string, string> = {
  "\\": "\\\\",
  "\t": "\\t",
  "\n": "\\n",
  "\r": "\\r",
};

/** The same bytes, with `Buffer`'s codecs. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The bytes as a string, if they are UTF-8 with nothing hidden in it but tabs and line ends. */
export function readableText(bytes: Uint8Array): string | undefined {
  if (!isUtf8(bytes)) return undefined;
  const text = asBuffer(bytes).toString();
  return HIDDEN.test(text) ? undefined : text;
}

/** One line that no other bytes share: text as it is, and the rest as `\n`, `\\` or `\xff`. */
export function escapeBytes(bytes: Uint8Array): string {
  if (!isUtf8(bytes)) return asBuffer(bytes).toString("latin1").replace(/[^ -[\]-~]/g, escapeByte);
  return asBuffer(bytes).toString().replace(
    ESCAPED,
    (character) => Array.from(Buffer.from(character).toString("latin1"), escapeByte).join(""),
  );
}

/** Makes a message safe to print, whatever input or server it quotes. */
export function oneLine(message: string): string {
  return message.replace(/\s*\n\s*/g, " ").replace(
    ESCAPED,
    (character) => character === "\\" ? character : escapeBytes(Buffer.from(character)),
  );
}

/** Prepares a result for JSON. A field `name` of bytes becomes text, or else `nameBase64`. */
export function jsonFields(source: unknown): unknown {
  if (Array.isArray(source)) return source.map(jsonFields);
  if (typeof source !== "object" || source === null) return source;
  const fields: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(source)) {
    const field = value instanceof Uint8Array ? readableText(value) : jsonFields(value);
    if (field !== undefined || value === undefined) fields[name] = field;
    else fields[`${name}Base64`] = asBuffer(value).toString("base64");
  }
  return fields;
}

function escapeByte(byte: string): string {
  return SHORT_ESCAPES[byte] ?? `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`;
}

/** An entry as `export` writes it. */
export function formatRecord({ key, value, expiresAtMs }: Partial<Entry>): string {
  return JSON.stringify(jsonFields({ key, value, expiresAtMs }));
}
