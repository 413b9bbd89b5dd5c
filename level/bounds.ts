import { Buffer } from "node:buffer";
import type { Data } from "../mod.ts";
import { toData } from "./formats.ts";
import { firstFitting } from "./long_keys.ts";

/** Level's range options, already encoded. */
export interface LevelRange {
  gt?: Data;
  gte?: Data;
  lt?: Data;
  lte?: Data;
}

/** The same keys in the store's terms: `start` is inclusive and `end` exclusive. */
export interface Bounds {
  start?: Uint8Array;
  end?: Uint8Array;
}

const ZERO = Uint8Array.of(0);

/**
 * Copies the keys, since an iterator outlives the call. As in classic-level, inclusive options win,
 * and a bound that is present restricts even if it was encoded as `undefined`.
 */
export function toBounds(range: LevelRange): Bounds {
  const bounds: Bounds = {};
  if ("gte" in range) bounds.start = copy(range.gte);
  else if ("gt" in range) bounds.start = successor(copy(range.gt));
  if ("lte" in range) bounds.end = successor(copy(range.lte));
  else if ("lt" in range) bounds.end = copy(range.lt);
  return bounds;
}

/** What is left to read after a seek. A target outside the bounds leaves nothing, as in Level. */
export function boundsFrom(target: Data, bounds: Bounds, reverse: boolean): Bounds | undefined {
  const key = copy(target);
  if (bounds.start && Buffer.compare(key, bounds.start) < 0) return undefined;
  if (bounds.end && Buffer.compare(key, bounds.end) >= 0) return undefined;
  return reverse ? { ...bounds, end: successor(key) } : { ...bounds, start: key };
}

/** Selects the same keys with bounds that the store accepts, which are no longer than a key. */
export function toStoreRange({ start, end }: Bounds): Bounds {
  const range = { start: start && firstFitting(start), end: end && firstFitting(end) };
  const startsAfterEveryKey = start !== undefined && range.start === undefined;
  return startsAfterEveryKey ? { start: ZERO, end: ZERO } : range;
}

function copy(encoded: Data | undefined): Uint8Array {
  return Buffer.from(toData(encoded));
}

/** The first key that sorts after this one. */
function successor(key: Uint8Array): Uint8Array {
  return Buffer.concat([key, ZERO]);
}
