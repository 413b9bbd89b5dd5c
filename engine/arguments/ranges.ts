import { invalidArgument } from "../errors.ts";
import {
  ALL_KEYS,
  intersect,
  isEndOfKeys,
  type KeyRange,
  prefixRange,
  successor,
} from "../keys/key_range.ts";
import { MAX_KEY_BYTES } from "../limits.ts";
import type { DeleteRange, Range, ScanOptions } from "../types.ts";
import { checkFields, checkFlag, copyData, describe } from "./checks.ts";

export const RANGE_FIELDS: readonly string[] = ["start", "end", "prefix"];
export const DELETE_RANGE_FIELDS: readonly string[] = [...RANGE_FIELDS, "all"];
export const SCAN_FIELDS: readonly string[] = [
  ...RANGE_FIELDS,
  "after",
  "reverse",
  "limit",
  "keysOnly",
];

export interface ScanPlan {
  readonly range: KeyRange;
  readonly reverse: boolean;
  readonly limit: number;
  readonly keysOnly: boolean;
}

/** The keys that `range` selects, perhaps none. `known` are all the fields that it may have. */
export function readRange(range: Range = {}, known = RANGE_FIELDS, what = "the range"): KeyRange {
  checkFields(range, known, what);
  const start = readBound(range, "start") ?? ALL_KEYS.start;
  const end = readBound(range, "end") ?? ALL_KEYS.end;
  const prefix = readBound(range, "prefix");
  return prefix === undefined ? { start, end } : intersect({ start, end }, prefixRange(prefix));
}

export function readDeleteRange(
  range: DeleteRange = {},
  known = DELETE_RANGE_FIELDS,
  what?: string,
): KeyRange {
  const keys = readRange(range, known, what);
  // An empty prefix or start restricts nothing, and is how a forgotten bound usually looks.
  const isUnbounded = keys.start.length === 0 && isEndOfKeys(keys.end);
  if (checkFlag(range.all, "all") === true || !isUnbounded) return keys;
  throw invalidArgument(
    "deleteRange with no end, and a missing or empty start and prefix, would delete every key. Pass { all: true } to do that.",
  );
}

export function readScan(options: ScanOptions = {}, known = SCAN_FIELDS): ScanPlan {
  const whole = readRange(options, known, "the options of the scan");
  const after = readBound(options, "after");
  const reverse = checkFlag(options.reverse, "reverse") ?? false;
  const keysOnly = checkFlag(options.keysOnly, "keysOnly") ?? false;
  const { limit = Infinity } = options;
  if (limit !== Infinity && !(Number.isInteger(limit) && limit >= 0)) {
    throw invalidArgument(`limit must be a whole number of at least 0, not ${describe(limit)}.`);
  }
  const range = after === undefined ? whole : intersect(whole, keysPast(after, reverse));
  return { range, reverse, limit, keysOnly };
}

function keysPast(key: Uint8Array, reverse: boolean): KeyRange {
  if (reverse) return { ...ALL_KEYS, end: key };
  // No key extends one of the greatest length, and a bound may be no longer than that.
  return { ...ALL_KEYS, start: key.length < MAX_KEY_BYTES ? successor(key) : prefixRange(key).end };
}

function readBound(range: ScanOptions, name: keyof Range | "after"): Uint8Array | undefined {
  const bound = range[name];
  return bound === undefined ? undefined : copyData(bound, MAX_KEY_BYTES, name);
}
