/** What each strategy costs a zone, in nanoseconds of the time of whoever reads and writes. */

import { overwrittenBytes, type Zone } from "../metadata/layout.ts";
import type { Activity } from "../metadata/traffic.ts";
import type { Prices } from "./prices.ts";

/** How many segments overlap, on average, in a zone that is being written to. */
const TIERED_DEPTH = 7.5;
const LEVELED_DEPTH = 3.5;
/** How much more of a tiered zone is overwritten entries, on average, than of a leveled one. */
const TIERED_STALE_SHARE = 1 / 5;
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

  /** The work that reads would have been spared, had the zone been one segment. */
  overlapNs({ segments, bytes }: Zone, activity: Activity): number {
    const { filterCheck, cachedBlock, fileRead, seek } = this.prices;
    const { filterChecks, cachedBlocks, fileReads, seeks } = activity;
    return filterChecks * filterCheck + cachedBlocks * cachedBlock + fileReads * fileRead +
      seeks * seek + this.crowdingNs(activity, overwrittenBytes(segments) / Math.max(1, bytes));
  }

  deadNs(deadEntries: number): number {
    return deadEntries * DEAD_ENTRY_NS;
  }

  /** The read work that being leveled saves the zone, or would. */
  savingNs(zone: Zone, activity: Activity): number {
    const depth = zone.segments.length;
    if (zone.strategy === "leveled" || depth === 1) return this.avertedNs(activity);
    if (isQuiet(zone)) return this.overlapNs(zone, activity);
    // While writes go on, both strategies keep a pile, and only the difference is saved.
    return this.overlapNs(zone, activity) / (depth - 1) * (TIERED_DEPTH - LEVELED_DEPTH);
  }

  /** The merge work that being leveled adds to these writes. */
  upkeepNs({ writtenBytes }: Activity): number {
    return writtenBytes * EXTRA_REWRITES * this.prices.mergedByte * FOREGROUND_SHARE;
  }

  rewriteNs(bytes: number): number {
    return bytes * this.prices.mergedByte * FOREGROUND_SHARE + MERGE_OVERHEAD_NS;
  }

  /** Where there is no pile to measure: what these reads would pay for the one that tiered builds. */
  private avertedNs(activity: Activity): number {
    const { gets, scans } = activity;
    const { filterCheck, cachedBlock, fileRead, seek } = this.prices;
    const blockNs = (cachedBlock + fileRead) / 2;
    const missNs = (this.bloomBitsPerKey > 0 ? filterCheck : 0) + this.falsePositiveRate * blockNs;
    return (gets * missNs + scans * (seek + blockNs)) * (TIERED_DEPTH - LEVELED_DEPTH) +
      this.crowdingNs(activity, TIERED_STALE_SHARE);
  }

  /**
   * The cache misses owed to overwritten entries, which take `staleShare` of the cached blocks. No
   * filter helps with those. They vanish where everything is cached already, or nothing would be.
   */
  private crowdingNs({ cachedAnswers, fileAnswers }: Activity, staleShare: number): number {
    if (fileAnswers === 0) return 0;
    const extraRoom = staleShare < 1 / 2 ? staleShare / (1 - staleShare) : 1;
    const misses = extraRoom * cachedAnswers * fileAnswers / (cachedAnswers + fileAnswers);
    return misses * Math.max(0, this.prices.fileRead - this.prices.cachedBlock);
  }
}

export function isQuiet(zone: Zone): boolean {
  return zone.traffic.ticksSinceWrite >= QUIET_TICKS;
}
