import { MAX_KEY_BYTES } from "../limits.ts";
import { compareKeys, EMPTY, matchingBytes } from "../encoding/bytes.ts";
import { Slab } from "../memory/slab.ts";

/** The keys from `start`, inclusive, to `end`, exclusive. */
export interface KeyRange {
  readonly start: Uint8Array;
  readonly end: Uint8Array;
}

/** Sorts after every key and every key's successor, so that no range needs a "no bound" case. */
export const END_OF_KEYS: Uint8Array = new Uint8Array(MAX_KEY_BYTES + 2).fill(0xff);

export const ALL_KEYS: KeyRange = { start: EMPTY, end: END_OF_KEYS };

/** By length and not by identity, which does not survive the trip to a Worker. */
export function isEndOfKeys(key: Uint8Array): boolean {
  return key.length === END_OF_KEYS.length;
}

/** An exclusive bound as files hold it: no range ends at the empty key, so that means "none". */
export function storedEnd(end: Uint8Array): Uint8Array {
  return isEndOfKeys(end) ? EMPTY : end;
}

export function restoredEnd(stored: Uint8Array): Uint8Array {
  return stored.length === 0 ? END_OF_KEYS : stored;
}

/** The first key after `key`. */
export function successor(key: Uint8Array): Uint8Array {
  const next = new Uint8Array(key.length + 1);
  next.set(key);
  return next;
}

const ends = new Slab();

export function prefixRange(prefix: Uint8Array): KeyRange {
  let length = prefix.length;
  while (length > 0 && prefix[length - 1] === 0xff) length--;
  if (length === 0) return { start: prefix, end: END_OF_KEYS };
  const end = ends.copy(prefix, 0, length);
  end[length - 1]++;
  return { start: prefix, end };
}

/** How many first bytes all the keys of a range have in common. */
export function sharedPrefixLength({ start, end }: KeyRange): number {
  return matchingBytes(start, 0, end, 0, Math.min(start.length, end.length));
}

export function isEmpty(range: KeyRange): boolean {
  return order(range.start, range.end) >= 0;
}

export function intersect(left: KeyRange, right: KeyRange): KeyRange {
  return {
    start: order(left.start, right.start) >= 0 ? left.start : right.start,
    end: order(left.end, right.end) <= 0 ? left.end : right.end,
  };
}

/** The smallest range that holds both. */
export function span(left: KeyRange, right: KeyRange): KeyRange {
  return {
    start: order(left.start, right.start) <= 0 ? left.start : right.start,
    end: order(left.end, right.end) >= 0 ? left.end : right.end,
  };
}

export function overlaps(left: KeyRange, right: KeyRange): boolean {
  return order(left.start, right.end) < 0 && order(right.start, left.end) < 0;
}

export function encloses(outer: KeyRange, inner: KeyRange): boolean {
  return order(outer.start, inner.start) <= 0 && order(inner.end, outer.end) <= 0;
}

/** The identity test spares comparing `END_OF_KEYS` with itself, byte by byte. */
function order(left: Uint8Array, right: Uint8Array): number {
  return left === right ? 0 : compareKeys(left, right);
}
