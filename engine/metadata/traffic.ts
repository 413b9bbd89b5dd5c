/** How many ticks of the controller the sliding window spans. */
export const WINDOW_TICKS = 32;
/** A zone with more segments than this is merged, whatever its strategy, */
export const MAX_OVERLAP = 14;
/** unless the controller has put off its merges because nobody reads it. */
export const MAX_DEFERRED_OVERLAP = 48;

/** What reads and writes did over one zone since the controller last looked. */
export class Activity {
  gets = 0;
  scans = 0;
  scannedEntries = 0;
  /** Bytes that a flush will write. */
  writtenBytes = 0;
  // Where gets found the block that answered them.
  cachedAnswers = 0;
  fileAnswers = 0;
  // Work on segments other than the one that answered: what a merge would have saved.
  filterChecks = 0;
  cachedBlocks = 0;
  fileReads = 0;
  seeks = 0;
  /** Tombstones and expired entries that scans stepped over. */
  deadEntries = 0;
}

/**
 * The counters of the segments in one zone, which all see the same traffic, and the controller's
 * memory of it. It belongs to the key range, so it outlives merges.
 */
export class Traffic {
  recent: Activity = new Activity();
  // The window: rings with one item for each tick.
  reads: number[] = new Array(WINDOW_TICKS).fill(0);
  writtenBytes: number[] = new Array(WINDOW_TICKS).fill(0);
  ticksSinceWrite = WINDOW_TICKS;
  /** What the other strategy would have saved lately. */
  regretNs = 0;
  /** What each extra segment has cost reads since the zone's last flush, and in the two spells before. */
  segmentNs: number[] = [0, 0, 0];
  /** What its last flushes added. */
  flushedBytes: number[] = [0, 0, 0];
  /** Time lost that merging the whole zone would have saved: to dead entries, and in early merges. */
  wasteNs = 0;
  /** Why the zone should switch; unset if it should not. */
  reason: string | undefined;
  switchedAtMs = -Infinity;
  /** Its segments that were over the cap on purpose at the last tick. No writer waits for those. */
  spareSegments: number;

  /** The segments that a zone is opened with may have been put off by the last writer. */
  constructor(segments = 0) {
    this.spareSegments = segmentsOverCap(segments);
  }

  /** Notes that a flush has added a segment to the zone. */
  flushed(bytes: number): void {
    this.flushedBytes = [bytes, this.flushedBytes[0], this.flushedBytes[1]];
    this.segmentNs = [0, this.segmentNs[0], this.segmentNs[1]];
  }

  /** The traffic of a part of the zone that has `share` of its bytes. */
  part(share: number): Traffic {
    const part = Traffic.sum([this], share);
    part.reason = this.reason;
    return part;
  }

  static sum(parts: readonly Traffic[], scale = 1): Traffic {
    const sum = new Traffic();
    for (const part of parts) {
      for (let i = 0; i < WINDOW_TICKS; i++) {
        sum.reads[i] += part.reads[i] * scale;
        sum.writtenBytes[i] += part.writtenBytes[i] * scale;
      }
      for (const count of Object.keys(part.recent) as (keyof Activity)[]) {
        sum.recent[count] += part.recent[count] * scale;
      }
      sum.regretNs += part.regretNs * scale;
      part.segmentNs.forEach((timeNs, i) => sum.segmentNs[i] += timeNs * scale);
      part.flushedBytes.forEach((bytes, i) => sum.flushedBytes[i] += bytes * scale);
      sum.wasteNs += part.wasteNs * scale;
      sum.ticksSinceWrite = Math.min(sum.ticksSinceWrite, part.ticksSinceWrite);
      sum.spareSegments = Math.max(sum.spareSegments, part.spareSegments);
      sum.switchedAtMs = Math.max(sum.switchedAtMs, part.switchedAtMs);
    }
    return sum;
  }
}

export function segmentsOverCap(segments: number): number {
  return Math.max(0, Math.min(segments, MAX_DEFERRED_OVERLAP) - MAX_OVERLAP);
}
