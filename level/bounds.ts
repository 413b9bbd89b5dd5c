import { Buffer } from "node:buffer";
import type { Data } from "../mod.ts";

const MAX_KEY_BYTES = 64 * 1024;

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

/** Copies the keys, since an iterator outlives the call. Inclusive options win, as in Level. */
export function toBounds({ gt, gte, lt, lte }: LevelRange): Bounds {
  const bounds: Bounds = {};
  if (gte !== undefined) bounds.start = copy(gte);
  else if (gt !== undefined) bounds.start = successor(gt);
  if (lte !== undefined) bounds.end = successor(lte);
  else if (lt !== undefined) bounds.end = copy(lt);
  return bounds;
}

/** What is left to read after a seek. A target outside the bounds leaves nothing, as in Level. */
export function boundsFrom(target: Data, bounds: Bounds, reverse: boolean): Bounds | undefined {
  const key = copy(target);
  if (bounds.start && Buffer.compare(key, bounds.start) < 0) return undefined;
  if (bounds.end && Buffer.compare(key, bounds.end) >= 0) return undefined;
  return reverse ? { ...bounds, end: successor(key) } : { ...bounds, start: key };
}

function copy(key: Data): Uint8Array {
  return typeof key === "string" ? Buffer.from(key, "utf8") : Buffer.from(key);
}

/** The first key that sorts after this one. */
function successor(key: Data): Uint8Array {
  const bytes = copy(key);
  const last = bytes.length === MAX_KEY_BYTES ? bytes.findLastIndex((byte) => byte < 0xff) : -1;
  if (last < 0) return Buffer.concat([bytes, Uint8Array.of(0)]);
  // No key extends one of the greatest length, and the store would refuse a bound that did.
  bytes[last]++;
  return bytes.subarray(0, last + 1);
}
