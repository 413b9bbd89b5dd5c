/**
 * What callers pass may run their code: a getter, a proxy, a subclass. So the readers in this folder
 * take each field once, by name, and return plain data. The store is touched only after that.
 */

import { Buffer } from "node:buffer";
import { writeData } from "../encoding/data.ts";
import { invalidArgument } from "../errors.ts";
import { MAX_KEY_BYTES } from "../limits.ts";
import { Slab } from "../memory/slab.ts";
import type { Bytes, Data } from "../types.ts";

/** A UTF-16 code unit takes at most this many bytes of UTF-8. */
const MAX_BYTES_PER_UNIT = 3;

const SHOWN_KEY_BYTES = 64;

const copies = new Slab();
const scratch = new Uint8Array(MAX_KEY_BYTES);
const encoder = new TextEncoder();

export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.slice(0, 40));
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return String(value);
  return `an instance of ${value.constructor?.name ?? "Object"}`;
}

/** The start of a key or a value, quoted, for a message. */
export function describeKey(key: Uint8Array): string {
  return JSON.stringify(new TextDecoder().decode(key.subarray(0, SHOWN_KEY_BYTES)));
}

/** Refuses unknown fields: a mistyped `ttlMs` or `prefix` that was ignored would do real harm. */
export function checkFields(object: unknown, known: readonly string[], what: string): void {
  const isObject = typeof object === "object" && object !== null;
  if (!isObject || ArrayBuffer.isView(object) || Array.isArray(object)) {
    throw invalidArgument(`Expected an object as ${what}, not ${describe(object)}.`);
  }
  for (const name in object) {
    if (!known.includes(name)) {
      throw invalidArgument(`Unknown field "${name}" in ${what}. Use ${known.join(", ")}.`);
    }
  }
}

export function checkArray(value: unknown, what: string): void {
  if (!Array.isArray(value)) {
    throw invalidArgument(`Expected an array of ${what}, not ${describe(value)}.`);
  }
}

export function checkFlag(value: unknown, name: string): boolean | undefined {
  if (value === undefined || typeof value === "boolean") return value;
  throw invalidArgument(`${name} must be true or false, not ${describe(value)}.`);
}

export function checkPath(path: unknown, what: string): void {
  if (typeof path !== "string" || path === "" || path.includes("\0")) {
    throw invalidArgument(`Expected a path as ${what}, not ${describe(path)}.`);
  }
}

/** Checks a key or a value. The result runs no code of the caller's, but may share its memory. */
export function readData(given: Data, maxBytes: number, what: string): Data {
  const data = typeof given === "string" ? given : plainBytes(given, what);
  const bytes = mostBytes(data);
  if (bytes > maxBytes) {
    throw invalidArgument(`The ${what} has ${bytes} bytes, and the limit is ${maxBytes}.`);
  }
  if (typeof data !== "string" || data.isWellFormed()) return data;
  throw invalidArgument(`The ${what} has a lone surrogate, which UTF-8 cannot hold.`);
}

/** A bound on the bytes of `data`, which is exact unless it is within every limit. */
export function mostBytes(data: Data): number {
  if (typeof data !== "string") return data.length;
  const bound = data.length * MAX_BYTES_PER_UNIT;
  return bound <= MAX_KEY_BYTES ? bound : Buffer.byteLength(data);
}

/** Like `readData`, but in memory that the caller cannot change. */
export function copyData(given: Data, maxBytes: number, what: string): Bytes {
  const data = readData(given, maxBytes, what);
  if (typeof data !== "string") return copies.copy(data, 0, data.length);
  if (mostBytes(data) > scratch.length) return encoder.encode(data);
  return copies.copy(scratch, 0, writeData(scratch, 0, data));
}

export function readKeys(keys: readonly Data[]): Data[] {
  checkArray(keys, "keys");
  const read: Data[] = [];
  for (let i = 0, count = keys.length; i < count; i++) {
    const key = keys[i];
    read.push((typeof key === "string" ? readData : copyData)(key, MAX_KEY_BYTES, "key"));
  }
  return read;
}

function plainBytes(data: Uint8Array, what: string): Uint8Array {
  if (!ArrayBuffer.isView(data) || !(data instanceof Uint8Array)) {
    throw invalidArgument(`The ${what} must be a string or a Uint8Array, not ${describe(data)}.`);
  }
  const prototype = Object.getPrototypeOf(data);
  const isPlain = prototype === Uint8Array.prototype || prototype === Buffer.prototype;
  if (isPlain && data.length > 0) return data;
  try {
    if (!isPlain) return new Uint8Array(data);
    // Throws as a copy would, at a twentieth of the price.
    data.at(0);
    return data;
  } catch {
    // It would otherwise pass for an empty one.
    throw invalidArgument(`The ${what} has lost its bytes: its buffer was transferred or shrunk.`);
  }
}
