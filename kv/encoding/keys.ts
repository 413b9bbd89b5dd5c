/** Keys as FoundationDB tuples, whose bytes sort as Deno KV's keys do. `docs/format.md` has the layout. */

import type { Bytes } from "../../mod.ts";
import { copyOf, latin1 } from "./bytes.ts";

/** One less than the engine's limit, since the bounds of a list are a byte longer than a key. */
const MAX_KEY_BYTES = 64 * 1024 - 1;

const BYTES = 0x01, STRING = 0x02, ZERO = 0x14, NUMBER = 0x21, FALSE = 0x26, TRUE = 0x27;
/** A bigint's tag is its length away from `ZERO`. From this length on, a byte for the length follows. */
const LONG = 9;
const MAX_BIGINT_BYTES = 255;
/** Follows a zero byte that does not end its part. */
const ESCAPE = 0xff;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const double = new DataView(new ArrayBuffer(8));
/** Writes past its end are dropped, and then the key is refused. */
const scratch = new Uint8Array(MAX_KEY_BYTES);

export function encodeKey(key: Deno.KvKey): Bytes {
  if (!Array.isArray(key)) {
    throw new TypeError(`A key is an array of parts, such as ["users", 1], not ${describe(key)}.`);
  }
  let length = 0;
  // Copied first, as a getter could encode another key.
  for (const part of [...key]) length = writePart(length, part);
  if (length <= MAX_KEY_BYTES) return copyOf(scratch, length);
  throw new TypeError(
    `Key too large: it takes ${length} bytes, and the limit is ${MAX_KEY_BYTES}.`,
  );
}

export function decodeKey(bytes: Uint8Array): Deno.KvKeyPart[] {
  const parts: Deno.KvKeyPart[] = [];
  for (let at = 0; at < bytes.length;) at = readPart(bytes, at, parts);
  return parts;
}

function writePart(at: number, part: unknown): number {
  switch (typeof part) {
    case "string":
      return writeString(at, part);
    case "number":
      return writeNumber(at, part);
    case "bigint":
      return writeBigint(at, part);
    case "boolean":
      scratch[at] = part ? TRUE : FALSE;
      return at + 1;
  }
  if (ArrayBuffer.isView(part)) {
    return writeEscaped(at, BYTES, new Uint8Array(part.buffer, part.byteOffset, part.byteLength));
  }
  throw new TypeError(
    `Cannot use ${describe(part)} as a part of a key: expected string, number, bigint, ` +
      "ArrayBufferView, boolean.",
  );
}

function writeString(start: number, text: string): number {
  let at = start;
  scratch[at++] = STRING;
  // Short ASCII is copied by hand in a tenth of the time that a call of the encoder takes.
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === 0 || code > 0x7f) return writeEscaped(start, STRING, encoder.encode(text));
    scratch[at++] = code;
  }
  scratch[at] = 0;
  return at + 1;
}

function writeEscaped(at: number, tag: number, bytes: Uint8Array): number {
  scratch[at++] = tag;
  for (const byte of bytes) {
    scratch[at++] = byte;
    if (byte === 0) scratch[at++] = ESCAPE;
  }
  scratch[at] = 0;
  return at + 1;
}

function writeNumber(at: number, value: number): number {
  double.setFloat64(0, value);
  const isNegative = double.getUint8(0) >= 0x80;
  // A NaN keeps only its sign.
  if (Number.isNaN(value)) double.setBigUint64(0, (isNegative ? 0xfff8n : 0x7ff8n) << 48n);
  scratch[at] = NUMBER;
  for (let i = 0; i < 8; i++) scratch[at + 1 + i] = double.getUint8(i) ^ mask(i, isNegative);
  return at + 9;
}

/** Flips all the bits of a negative number and the sign of any other, so that bytes sort as numbers. */
function mask(index: number, isNegative: boolean): number {
  return isNegative ? 0xff : index === 0 ? 0x80 : 0;
}

function writeBigint(at: number, value: bigint): number {
  const [sign, flip] = value < 0n ? [-1, 0xff] : [1, 0];
  const digits = value === 0n ? "" : (value * BigInt(sign)).toString(16);
  const length = Math.ceil(digits.length / 2);
  if (length > MAX_BIGINT_BYTES) {
    throw new TypeError(`A bigint in a key may take ${MAX_BIGINT_BYTES} bytes, not ${length}.`);
  }
  scratch[at++] = ZERO + sign * Math.min(length, LONG);
  if (length >= LONG) scratch[at++] = length ^ flip;
  for (const byte of Uint8Array.fromHex(digits.padStart(2 * length, "0"))) {
    scratch[at++] = byte ^ flip;
  }
  return at;
}

function readPart(bytes: Uint8Array, at: number, parts: Deno.KvKeyPart[]): number {
  const tag = bytes[at++];
  if (tag === STRING || tag === BYTES) return readEscaped(bytes, at, tag, parts);
  if (tag === FALSE || tag === TRUE) {
    parts.push(tag === TRUE);
    return at;
  }
  if (tag === NUMBER) {
    for (let i = 0; i < 8; i++) double.setUint8(i, bytes[at + i] ^ mask(i, bytes[at] < 0x80));
    parts.push(double.getFloat64(0));
    return at + 8;
  }
  let length = Math.abs(tag - ZERO);
  if (length > LONG) throw notAKey(bytes);
  const [sign, flip] = tag < ZERO ? [-1n, 0xff] : [1n, 0];
  if (length === LONG) length = bytes[at++] ^ flip;
  const magnitude = Uint8Array.from(bytes.subarray(at, at + length), (byte) => byte ^ flip);
  parts.push(sign * BigInt(`0x0${magnitude.toHex()}`));
  return at + length;
}

function readEscaped(bytes: Uint8Array, at: number, tag: number, parts: Deno.KvKeyPart[]): number {
  let end = at;
  while (bytes[end] > 0 && bytes[end] < 0x80) end++;
  if (tag === STRING && bytes[end] === 0 && bytes[end + 1] !== ESCAPE) {
    parts.push(latin1(bytes, at, end));
    return end + 1;
  }
  const part: number[] = [];
  for (; bytes[at] !== 0 || bytes[at + 1] === ESCAPE; at += bytes[at] === 0 ? 2 : 1) {
    if (at >= bytes.length) throw notAKey(bytes);
    part.push(bytes[at]);
  }
  parts.push(tag === BYTES ? Uint8Array.from(part) : decoder.decode(Uint8Array.from(part)));
  return at + 1;
}

function notAKey(bytes: Uint8Array): TypeError {
  return new TypeError(`The key ${bytes.toHex()}, in hex, was not written through openKv.`);
}

function describe(value: unknown): string {
  return Deno.inspect(value, { depth: 0, iterableLimit: 3, strAbbreviateSize: 40 });
}
