/** Checks of what callers pass. Nothing is copied before it has been found to be within limits. */

import { Buffer } from "node:buffer";
import { writeData } from "../encoding/data.ts";
import { ALL_KEYS, intersect, type KeyRange, prefixRange } from "../keys/key_range.ts";
import { Slab } from "../memory/slab.ts";
import { invalidArgument } from "../errors.ts";
import { MAX_KEY_BYTES } from "../limits.ts";
import type { Data, Range } from "../types.ts";

export const RANGE_FIELDS: readonly string[] = ["start", "end", "prefix"];

/** A UTF-16 code unit takes at most this many bytes of UTF-8. */
const MAX_BYTES_PER_UNIT = 3;

export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.slice(0, 40));
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return String(value);
  return `an instance of ${value.constructor?.name ?? "Object"}`;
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

/** Checks a key or a value, and returns a bound on its size that is exact unless it is small. */
export function checkData(data: Data, maxBytes: number, what: string): number {
  let bytes: number;
  if (typeof data === "string") {
    const bound = data.length * MAX_BYTES_PER_UNIT;
    bytes = bound <= MAX_KEY_BYTES ? bound : exactBytes(data);
    if (bytes <= maxBytes && !data.isWellFormed()) {
      throw invalidArgument(`The ${what} has a lone surrogate, which UTF-8 cannot hold.`);
    }
  } else if (data instanceof Uint8Array) {
    bytes = data.length;
  } else {
    throw invalidArgument(`The ${what} must be a string or a Uint8Array, not ${describe(data)}.`);
  }
  if (bytes <= maxBytes) return bytes;
  throw invalidArgument(`The ${what} has ${bytes} bytes, and the limit is ${maxBytes}.`);
}

export function exactBytes(data: Data): number {
  return typeof data === "string" ? Buffer.byteLength(data) : data.length;
}

const bounds = new Slab();
const scratch = new Uint8Array(MAX_KEY_BYTES);

function copyBound(data: Data, what: string): Uint8Array {
  checkData(data, MAX_KEY_BYTES, what);
  return bounds.copy(scratch, 0, writeData(scratch, 0, data));
}

/** The keys that `range` selects, perhaps none, in memory that the caller cannot change. */
export function toKeyRange({ start, end, prefix }: Range): KeyRange {
  const bounded = {
    start: start === undefined ? ALL_KEYS.start : copyBound(start, "start"),
    end: end === undefined ? ALL_KEYS.end : copyBound(end, "end"),
  };
  if (prefix === undefined) return bounded;
  return intersect(bounded, prefixRange(copyBound(prefix, "prefix")));
}

export function checkRange(range: Range = {}): KeyRange {
  checkFields(range, RANGE_FIELDS, "the range");
  return toKeyRange(range);
}
