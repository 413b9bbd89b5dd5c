/** How many ticks of the controller the sliding window spans. */
export const WINDOW_TICKS = 32;

/** What reads and writes did over one zone since the controller last looked. */
export class Activity {
  gets = 0;
  scans = 0;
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
  /** Read work that merging the zone would have saved since it last got a segment. */
  overlapNs = 0;
  /** Time that scans have lost to dead entries. */
  deadNs = 0;
  /** Why the zone should switch; unset if it should not. */
  reason: string | undefined;
  switchedAtMs = -Infinity;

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
      sum.overlapNs += part.overlapNs * scale;
      sum.deadNs += part.deadNs * scale;
      sum.ticksSinceWrite = Math.min(sum.ticksSinceWrite, part.ticksSinceWrite);
      sum.switchedAtMs = Math.max(sum.switchedAtMs, part.switchedAtMs);
    }
    return sum;
  }
}
