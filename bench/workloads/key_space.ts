/** Places segments along the benchmark's keys. */
import { Buffer } from "node:buffer";
import type { SegmentStats } from "../../engine/types.ts";
import { newKey, writeKey } from "./records.ts";

/** The share of segment bytes that is leveled, from 0 to 1, in each half of the keys. */
export interface LeveledShare {
  left: number;
  right: number;
}

/** A segment that spans the middle counts for both halves, in proportion to its keys in each. */
export function leveledShare(segments: SegmentStats[], keys: number): LeveledShare {
  const shareOf = (start: number, end: number): number => {
    let allBytes = 0;
    let leveledBytes = 0;
    for (const segment of segments) {
      const span = spanOf(segment, keys);
      const inside = Math.min(end, span.end) - Math.max(start, span.start);
      if (inside <= 0) continue;
      const bytes = segment.bytes * inside / (span.end - span.start);
      allBytes += bytes;
      if (segment.strategy === "leveled") leveledBytes += bytes;
    }
    return allBytes === 0 ? 0 : leveledBytes / allBytes;
  };
  const middle = Math.floor(keys / 2);
  return { left: shareOf(0, middle), right: shareOf(middle, keys) };
}

/**
 * One letter for each of `bands` equal key ranges: `T` or `L` for the strategy of the oldest
 * segment over its middle key, or `.` where there is none.
 */
export function strategyMap(segments: SegmentStats[], keys: number, bands: number): string {
  const letters = new Array<string>(bands).fill(".");
  // The oldest segment over a key is listed last, so it paints over the others.
  for (const segment of segments) {
    const { start, end } = spanOf(segment, keys);
    for (let band = 0; band < bands; band++) {
      const middle = Math.floor((band + 0.5) * keys / bands);
      if (middle < start || middle >= end) continue;
      letters[band] = segment.strategy === "leveled" ? "L" : "T";
    }
  }
  return letters.join("");
}

function spanOf(segment: SegmentStats, keys: number): { start: number; end: number } {
  return {
    start: countKeys(keys, (key) => Buffer.compare(key, segment.minKey) < 0),
    end: countKeys(keys, (key) => Buffer.compare(key, segment.maxKey) <= 0),
  };
}

const probe = newKey();

/** A search and not a parse, because a segment's bound need not be a whole key. */
function countKeys(keys: number, isBefore: (key: Uint8Array) => boolean): number {
  let low = 0;
  let high = keys;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isBefore(writeKey(probe, middle))) low = middle + 1;
    else high = middle;
  }
  return low;
}
