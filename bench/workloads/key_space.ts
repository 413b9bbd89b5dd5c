/** Places segments along a workload's keys. */
import { Buffer } from "node:buffer";
import type { SegmentStats } from "../../mod.ts";
import { newKey, writeKey } from "./records.ts";

/** A run of keys in order: a table, or half of the numbered keys. */
export interface Region {
  readonly name: string;
  readonly rows: number;
  keyOf(row: number): Uint8Array;
}

/** By region: the share of its bytes that lie in leveled zones, from 0 to 1. */
export type LeveledShare = Record<string, number>;

export function halves(keys: number): Region[] {
  const middle = Math.floor(keys / 2);
  return [
    { name: "left", rows: middle, keyOf: (row) => writeKey(newKey(), row) },
    { name: "right", rows: keys - middle, keyOf: (row) => writeKey(newKey(), middle + row) },
  ];
}

type Zone = Pick<SegmentStats, "minKey" | "maxKey" | "bytes" | "strategy">;

/** A zone that spans several regions counts for each, in proportion to its rows there. */
export function leveledShare(segments: SegmentStats[], regions: Region[]): LeveledShare {
  const sums = regions.map(() => ({ all: 0, leveled: 0 }));
  for (const { minKey, maxKey, bytes, strategy } of zonesOf(segments)) {
    const rows = regions.map((region) =>
      countRows(region, (key) => Buffer.compare(key, maxKey) <= 0) -
      countRows(region, (key) => Buffer.compare(key, minKey) < 0)
    );
    const bytesPerRow = bytes / Math.max(1, rows.reduce((sum, count) => sum + count, 0));
    sums.forEach((sum, at) => {
      sum.all += rows[at] * bytesPerRow;
      if (strategy === "leveled") sum.leveled += rows[at] * bytesPerRow;
    });
  }
  return Object.fromEntries(
    sums.map(({ all, leveled }, at) => [regions[at].name, all && leveled / all]),
  );
}

/**
 * One letter for each of `bands` equal parts of each region: `T` or `L` for the strategy of the
 * zone over its middle key, or `.` where there is none.
 */
export function strategyMap(segments: SegmentStats[], regions: Region[], bands: number): string {
  const zones = zonesOf(segments);
  const letterAt = (key: Uint8Array): string => {
    const zone = zones.find(({ minKey, maxKey }) =>
      Buffer.compare(minKey, key) <= 0 && Buffer.compare(key, maxKey) <= 0
    );
    return zone?.strategy[0].toUpperCase() ?? ".";
  };
  return regions.flatMap((region) =>
    Array.from(
      { length: bands },
      (_, band) => letterAt(region.keyOf(Math.floor((band + 0.5) * region.rows / bands))),
    )
  ).join("");
}

/** The segments of a zone are listed together, and the last of them has its strategy. */
function zonesOf(segments: SegmentStats[]): Zone[] {
  const zones: Zone[] = [];
  for (let first = 0; first < segments.length; first += segments[first].overlaps + 1) {
    const stack: Zone[] = segments.slice(first, first + segments[first].overlaps + 1);
    zones.push(stack.reduce((newer, older) => ({
      minKey: Buffer.compare(newer.minKey, older.minKey) < 0 ? newer.minKey : older.minKey,
      maxKey: Buffer.compare(newer.maxKey, older.maxKey) > 0 ? newer.maxKey : older.maxKey,
      bytes: newer.bytes + older.bytes,
      strategy: older.strategy,
    })));
  }
  return zones;
}

/** A search and not a parse, because a segment's bound need not be a whole key. */
function countRows(region: Region, isBefore: (key: Uint8Array) => boolean): number {
  let low = 0;
  let high = region.rows;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isBefore(region.keyOf(middle))) low = middle + 1;
    else high = middle;
  }
  return low;
}
