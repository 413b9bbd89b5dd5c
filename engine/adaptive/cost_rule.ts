/** What each strategy costs a zone, in nanoseconds of the time of whoever reads and writes. */

import { meanEntryBytes, overwrittenBytes, type Zone } from "../metadata/layout.ts";
import type { Activity } from "../metadata/traffic.ts";
import { STORED_BLOCK_BYTES } from "../sstable/table_writer.ts";
import type { Prices } from "./prices.ts";

/** How many more segments overlap under writes, on average, in a tiered zone than in a leveled one. */
const EXTRA_SEGMENTS = 4;
/** How much more of a tiered zone is overwritten entries, on average, than of a leveled one. */
const TIERED_STALE_SHARE = 1 / 5;
/** How many more times the leveled rule rewrites a byte than the tiered rule does. */
const EXTRA_REWRITES = 8;
/** How many more segments a tiered zone has while its merges are put off, which saves one rewrite. */
const DEFERRED_SEGMENTS = 30;
/** What a segment that nobody reads still costs for each flush, in planning and in the manifest. */
const IDLE_SEGMENT_NS = 3000;
/** However small a merge is, it creates and syncs a file and commits a manifest. */
const MERGE_OVERHEAD_NS = 50_000;
/** A byte of an SSD's life costs about as much money as this much of a core's time. */
const WEAR_NS_PER_BYTE = 12;
const DEAD_ENTRY_NS = 40;
/** Writes further back than this do not suggest that more are coming. */
const QUIET_TICKS = 8;

export class CostRule {
  private readonly falsePositiveRate: number;

  constructor(
    private readonly prices: Prices,
    private readonly bloomBitsPerKey: number,
  ) {
    this.falsePositiveRate = 0.6185 ** bloomBitsPerKey;
  }

  /** What each segment beyond the first cost these reads, or a second one would have. */
  segmentNs(zone: Zone, activity: Activity): number {
    const extra = zone.segments.length - 1;
    return extra > 0
      ? this.overlapNs(zone, activity) / extra
      : this.supposedSegmentNs(zone, activity);
  }

  /** The read work that being leveled saves the zone, or would. */
  savingNs(zone: Zone, activity: Activity): number {
    if (zone.strategy === "leveled") return this.supposedSegmentNs(zone, activity) * EXTRA_SEGMENTS;
    // While writes go on, both strategies keep a pile, and only the difference is saved.
    const extra = (isQuiet(zone) && zone.segments.length - 1) || EXTRA_SEGMENTS;
    return this.segmentNs(zone, activity) * extra;
  }

  /** The merge work that being leveled adds to these writes. */
  upkeepNs({ writtenBytes }: Activity): number {
    return writtenBytes * this.prices.storedShare * EXTRA_REWRITES * this.mergedByteNs;
  }

  /** Whether putting off the zone's merges saves more, for each flush, than the deeper pile costs. */
  favoursDeferral({ traffic }: Zone): boolean {
    const segmentNs = Math.max(...traffic.segmentNs) + IDLE_SEGMENT_NS;
    return segmentNs * DEFERRED_SEGMENTS < Math.max(...traffic.flushedBytes) * this.mergedByteNs;
  }

  rewriteNs(bytes: number): number {
    return bytes * this.mergedByteNs + MERGE_OVERHEAD_NS;
  }

  /**
   * What a merge costs beyond its time if every flush will bring it back: reads have to fetch its
   * blocks again, and it wears the disk.
   */
  repetitionNs(bytes: number): number {
    return bytes * (this.prices.fileRead / STORED_BLOCK_BYTES + WEAR_NS_PER_BYTE);
  }

  deadNs(deadEntries: number): number {
    return deadEntries * DEAD_ENTRY_NS;
  }

  get mergedByteNs(): number {
    return this.prices.mergedByte * this.prices.callerShare;
  }

  /** The work that reads would have been spared, had the zone been one segment. */
  private overlapNs(zone: Zone, activity: Activity): number {
    const staleShare = overwrittenBytes(zone.segments) / Math.max(1, zone.bytes);
    const { filterCheck, cachedBlock, fileRead, seek } = this.prices;
    const { filterChecks, cachedBlocks, fileReads, seeks } = activity;
    return filterChecks * filterCheck + cachedBlocks * cachedBlock + fileReads * fileRead +
      seeks * seek + this.staleNs(zone, activity, staleShare);
  }

  /** Where there is no pile to measure: what these reads would pay for each segment of tiered's. */
  private supposedSegmentNs(zone: Zone, activity: Activity): number {
    const { blockNs, prices: { filterCheck, seek } } = this;
    const missNs = (this.bloomBitsPerKey > 0 ? filterCheck : 0) + this.falsePositiveRate * blockNs;
    return activity.gets * missNs + activity.scans * (seek + blockNs) +
      this.staleNs(zone, activity, TIERED_STALE_SHARE) / EXTRA_SEGMENTS;
  }

  /**
   * What is owed to overwritten entries, which take `staleShare` of the blocks. No filter helps with
   * those. Scans read through them. Gets miss the cache more often for the room that they take,
   * except where everything is cached already, or nothing would be.
   */
  private staleNs(zone: Zone, activity: Activity, staleShare: number): number {
    const { scannedEntries, cachedAnswers, fileAnswers } = activity;
    const { fileRead, cachedBlock } = this.prices;
    const stalePerLive = staleShare < 1 / 2 ? staleShare / (1 - staleShare) : 1;
    const scannedBlocks = scannedEntries * meanEntryBytes(zone) / STORED_BLOCK_BYTES;
    const crowdedGets = cachedAnswers * fileAnswers / Math.max(1, cachedAnswers + fileAnswers);
    return stalePerLive *
      (scannedBlocks * this.blockNs + crowdedGets * Math.max(0, fileRead - cachedBlock));
  }

  /** Of a block that may or may not be cached. */
  private get blockNs(): number {
    return (this.prices.cachedBlock + this.prices.fileRead) / 2;
  }
}

export function isQuiet(zone: Zone): boolean {
  return zone.traffic.ticksSinceWrite >= QUIET_TICKS;
}
