/** How much of a zone some range tombstones cover. They may be very many, and few are looked up. */

import type { TableCache } from "../cache/table_cache.ts";
import { type KeyRange, span } from "../keys/key_range.ts";
import type { Zone } from "./layout.ts";
import { estimateBytes } from "./survey.ts";

/** Ranges that together span less than this share of a zone are judged by a sample. */
const SMALL_SHARE = 1 / 16;
const SAMPLES = 4;

/** The bytes of the zone within `ranges`, which are sorted and disjoint. */
export function coveredIn(tables: TableCache, zone: Zone, ranges: readonly KeyRange[]): number {
  const sum = (some: readonly KeyRange[]): number =>
    some.reduce((bytes, range) => bytes + estimateBytes(tables, zone, range), 0);
  if (ranges.length <= SAMPLES) return sum(ranges);
  const mostBytes = spannedBytes(tables, zone, ranges);
  if (mostBytes > zone.bytes * SMALL_SHARE) {
    return halves(ranges).reduce((bytes, half) => bytes + coveredIn(tables, zone, half), 0);
  }
  const stride = ranges.length / SAMPLES;
  const sample = Array.from({ length: SAMPLES }, (_, i) => ranges[Math.floor((i + 0.5) * stride)]);
  return Math.min(mostBytes, sum(sample) * stride);
}

/** Those of the sorted, disjoint `ranges` that each cover at least `leastBytes` of the zone. */
export function largeRanges(
  tables: TableCache,
  zone: Zone,
  ranges: readonly KeyRange[],
  leastBytes: number,
): readonly KeyRange[] {
  if (ranges.length === 0 || spannedBytes(tables, zone, ranges) < leastBytes) return [];
  if (ranges.length === 1) return ranges;
  return halves(ranges).flatMap((half) => largeRanges(tables, zone, half, leastBytes));
}

function spannedBytes(tables: TableCache, zone: Zone, ranges: readonly KeyRange[]): number {
  return estimateBytes(tables, zone, span(ranges[0], ranges[ranges.length - 1]));
}

function halves(ranges: readonly KeyRange[]): (readonly KeyRange[])[] {
  return [ranges.slice(0, ranges.length >>> 1), ranges.slice(ranges.length >>> 1)];
}
