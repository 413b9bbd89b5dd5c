/** How keys, values and ranges are spelled in arguments and in printed results. */
import { Buffer } from "node:buffer";
import type { Range } from "../engine/types.ts";
import { type Flags, UsageError, type Values } from "./flags.ts";
import { asBuffer, escapeBytes } from "./printable.ts";

const SPELLING = {
  type: "string",
  placeholder: "NAME",
  choices: ["text", "hex", "base64"],
  default: "text",
} as const;

export type Spelling = typeof SPELLING.choices[number];

export const KEY_FLAGS = {
  "key-encoding": { ...SPELLING, help: "How keys are typed and printed" },
} as const satisfies Flags;

export const VALUE_FLAGS = {
  "value-encoding": { ...SPELLING, help: "How values are typed and printed" },
} as const satisfies Flags;

export const RANGE_FLAGS = {
  prefix: { type: "string", placeholder: "KEY", help: "Only keys that begin with this" },
  start: { type: "string", placeholder: "KEY", help: "The first key, inclusive" },
  end: { type: "string", placeholder: "KEY", help: "The last key, exclusive" },
  ...KEY_FLAGS,
} as const satisfies Flags;

/** The bytes that `text` spells, or `undefined`. `Buffer` alone would skip what it cannot read. */
export function decode(text: string, spelling: Spelling): Uint8Array | undefined {
  if (spelling === "text") return text.isWellFormed() ? Buffer.from(text) : undefined;
  const bytes = Buffer.from(text, spelling);
  const respelled = bytes.toString(spelling);
  const exact = spelling === "hex"
    ? respelled === text.toLowerCase()
    : respelled === text.padEnd(respelled.length, "=");
  return exact ? bytes : undefined;
}

export function parseBytes(text: string, spelling: Spelling): Uint8Array {
  // Deno turns every byte of an argument that is not UTF-8 into U+FFFD, which would merge keys.
  if (text.includes("\ufffd")) {
    throw new UsageError(
      `${JSON.stringify(text)} is not UTF-8, or holds U+FFFD. ` +
        "Give it in hex or base64, with --key-encoding or --value-encoding.",
    );
  }
  const bytes = decode(text, spelling);
  if (!bytes) throw new UsageError(`${JSON.stringify(text)} is not valid ${spelling}.`);
  return bytes;
}

export function spell(bytes: Uint8Array, spelling: Spelling): string {
  return spelling === "text" ? escapeBytes(bytes) : asBuffer(bytes).toString(spelling);
}

/** Holds only the bounds that were given. */
export function parseRange(values: Values<typeof RANGE_FLAGS>): Range {
  const range: Range = {};
  for (const bound of ["prefix", "start", "end"] as const) {
    const text = values[bound];
    if (text !== undefined) range[bound] = parseBytes(text, values["key-encoding"]);
  }
  return range;
}
