/** What each strategy costs a zone, in nanoseconds of the time of whoever reads and writes. */

import type { Zone } from "../metadata/layout.ts";
import type { Activity } from "../metadata/traffic.ts";
import type { Prices } from "./prices.ts";

/** How many segments overlap, on average, in a zone that is being written to. */
const TIERED_DEPTH = 7.5;
const LEVELED_DEPTH = 3.5;
/** How many more times the leveled rule rewrites a byte than the tiered rule does. */
const EXTRA_REWRITES = 8;
/** Merges run on another thread, so only part of their time is taken from the caller. */
const FOREGROUND_SHARE = 0.25;
/** However small a merge is, it creates and syncs a file and commits a manifest. */
const MERGE_OVERHEAD_NS = 50_000;
const DEAD_ENTRY_NS = 40;
/** Writes further back than this do not suggest that more are coming. */
const QUIET_TICKS = 8;

export class CostRule {
  private readonly falsePositiveRate: number;

  constructor(private readonly prices: Prices, private readonly bloomBitsPerKey: number) {
    this.falsePositiveRate = 0.6185 ** bloomBitsPerKey;
  }

  /** The work that reads spent on segments other than the one that answered. */
  overlapNs({ filterChecks, cachedBlocks, fileReads, seeks }: Activity): number {
    const { filterCheck, cachedBlock, fileRead, seek } = this.prices;
    return filterChecks * filterCheck + cachedBlocks * cachedBlock + fileReads * fileRead +
      seeks * seek;
  }

  deadNs(deadEntries: number): number {
    return deadEntries * DEAD_ENTRY_NS;
  }

  /** The read work that being leveled saves the zone, or would. */
  savingNs(zone: Zone, activity: Activity): number {
    const depth = zone.segments.length;
    if (zone.strategy === "leveled" || depth === 1) return this.avertedNs(activity);
    if (isQuiet(zone)) return this.overlapNs(activity);
    // While writes go on, both strategies keep a pile, and only the difference is saved.
    return this.overlapNs(activity) / (depth - 1) * (TIERED_DEPTH - LEVELED_DEPTH);
  }

  /** The merge work that being leveled adds to these writes. */
  upkeepNs({ writtenBytes }: Activity): number {
    return writtenBytes * EXTRA_REWRITES * this.prices.mergedByte * FOREGROUND_SHARE;
  }

  rewriteNs(bytes: number): number {
    return bytes * this.prices.mergedByte * FOREGROUND_SHARE + MERGE_OVERHEAD_NS;
  }

  /** Where there is no pile to measure: what these reads would pay for the one that tiered builds. */
  private avertedNs({ gets, scans }: Activity): number {
    const { filterCheck, cachedBlock, fileRead, seek } = this.prices;
    const blockNs = (cachedBlock + fileRead) / 2;
    const missNs = (this.bloomBitsPerKey > 0 ? filterCheck : 0) + this.falsePositiveRate * blockNs;
    return (gets * missNs + scans * (seek + blockNs)) * (TIERED_DEPTH - LEVELED_DEPTH);
  }
}

export function isQuiet(zone: Zone): boolean {
  return zone.traffic.ticksSinceWrite >= QUIET_TICKS;
}
