import { Buffer } from "node:buffer";
import type { Bytes } from "../../mod.ts";

/** From here on, a call of `Buffer` is worth what it costs. */
const MOST_SPREAD_BYTES = 128;

const POOL_BYTES = 16_384;

let pool = new ArrayBuffer(0);
let poolUsed = 0;

export function concat(...parts: ArrayLike<number>[]): Bytes {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

export function compare(left: Uint8Array, right: Uint8Array): number {
  const shared = sharedLength(left, right);
  return (left[shared] ?? -1) - (right[shared] ?? -1);
}

export function sharedLength(left: Uint8Array, right: Uint8Array): number {
  let length = 0;
  while (length < left.length && left[length] === right[length]) length++;
  return length;
}

/** One character for each byte. Such strings sort as their bytes do, and can key a `Map`. */
export function latin1(bytes: Uint8Array, start = 0, end = bytes.length): string {
  if (end - start > MOST_SPREAD_BYTES) {
    return Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start).toString("latin1");
  }
  // A plain array is spread several times as fast as a typed one.
  const codes = new Array<number>(end - start);
  for (let at = start; at < end; at++) codes[at - start] = bytes[at];
  return String.fromCharCode(...codes);
}

/** Eight bytes, most significant first, of a safe whole number. */
export function writeUint64(bytes: Uint8Array, at: number, value: number): void {
  const high = Math.floor(value / 2 ** 32);
  for (let i = 0; i < 4; i++) {
    bytes[at + 3 - i] = high >>> 8 * i;
    bytes[at + 7 - i] = value >>> 8 * i;
  }
}

export function readUint64(bytes: Uint8Array, at: number): number {
  let value = 0;
  for (let i = 0; i < 8; i++) value = value * 256 + bytes[at + i];
  return value;
}

export function uint64(value: number): Bytes {
  const bytes = allocate(8);
  writeUint64(bytes, 0, value);
  return bytes;
}

/** Zeros, perhaps in a buffer that others share: allocating one for each key costs more than all else. */
export function allocate(length: number): Bytes {
  if (length > POOL_BYTES / 8) return new Uint8Array(length);
  if (poolUsed + length > pool.byteLength) [pool, poolUsed] = [new ArrayBuffer(POOL_BYTES), 0];
  return new Uint8Array(pool, (poolUsed += length) - length, length);
}

export function copyOf(bytes: Uint8Array, length: number): Bytes {
  const copy = allocate(length);
  for (let at = 0; at < length; at++) copy[at] = bytes[at];
  return copy;
}
