import { Buffer } from "node:buffer";
import { readEntries } from "../../../cli/import/formats.ts";
import { KeyTemplate } from "../../../cli/import/key_template.ts";
import { LineError } from "../../../cli/import/records.ts";
import { assertEquals, assertRejects } from "../../assert.ts";

export const ENCODERS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-16LE": (text) => Buffer.from(text, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(text, "utf16le").swap16(),
};

export async function* chunked(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

export async function* endless(start, filler) {
  yield Buffer.from(start);
  for (const chunk = Buffer.from(filler.repeat(65_536));;) yield chunk;
}

/** Pairs of a key and a value, as text. `into` keeps those before a failure. */
export async function pairsOf(input, { key = "{id}", size = 1024, into = [], ...options } = {}) {
  const chunks = input[Symbol.asyncIterator] ? input : chunked(Buffer.from(input), size);
  for await (
    const entries of readEntries(chunks, {
      ...options,
      key: key ? KeyTemplate.parse(key) : undefined,
    })
  ) {
    for (const { key, value } of entries) into.push([String(key), String(value)]);
  }
  return into;
}

export async function assertRefused(input, line, message, options?) {
  assertEquals(
    (await assertRejects(() => pairsOf(input, options), LineError, message)).line,
    line,
    message,
  );
}
