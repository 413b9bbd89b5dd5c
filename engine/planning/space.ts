/** When wasted space is won back, whatever the strategy. */

import { expiredBytes } from "../entries/expiry_tally.ts";
import { type Layout, overwrittenBytes, type Segment, totalBytes } from "../metadata/layout.ts";

/** The shares of a zone, and of the store, at which space is won back. */
export interface SpaceCaps {
  readonly overwritten: number;
  /** Deleted or expired. Whoever deletes expects the space back. */
  readonly dead: number;
  /** The parts of files that no segment covers any more, beside the store's segments. */
  readonly stranded: number;
}

export const BUSY_CAPS: SpaceCaps = { overwritten: 0.5, dead: 0.3, stranded: 0.25 };
/** For a store that is hardly used, where merges hold nobody up. Together they allow 1.29 times its data. */
const RESTING_CAPS: SpaceCaps = { overwritten: 0.15, dead: 0.15, stranded: 0.1 };
/** Such a store is left as it is unless its files are this many times its data. */
const MOST_RESTING_AMPLIFICATION = 1.3;

/** What a tombstone is taken to weigh among larger entries. */
const TOMBSTONE_BYTES = 64;

export function restingCaps(layout: Layout, nowMs: number): SpaceCaps {
  const isWasteful = layout.fileBytes > liveBytes(layout, nowMs) * MOST_RESTING_AMPLIFICATION;
  return isWasteful ? RESTING_CAPS : BUSY_CAPS;
}

/** An estimate of the bytes that a compaction would keep. */
export function liveBytes({ zones }: Pick<Layout, "zones">, nowMs: number): number {
  let live = 0;
  for (const { segments, bytes } of zones) {
    live += Math.max(0, bytes - overwrittenBytes(segments) - deadBytes(segments, nowMs));
  }
  return live;
}

/** Whether so much is overwritten, deleted or expired that all the segments should merge. */
export function exceedsSpaceCap(
  segments: readonly Segment[],
  nowMs: number,
  caps: SpaceCaps,
): boolean {
  const bytes = totalBytes(segments);
  return overwrittenBytes(segments) / caps.overwritten +
      deadBytes(segments, nowMs) / caps.dead >= bytes;
}

/** An estimate of the bytes that are expired, and of tombstones and what they hide. */
function deadBytes(segments: readonly Segment[], nowMs: number): number {
  let dead = 0;
  let entryBytes = 0;
  for (let i = segments.length - 1; i >= 0; i--) {
    const { file, bytes, entries, tombstones, hiddenBytes } = segments[i];
    if (entries > 0) entryBytes = Math.max(entryBytes, bytes / entries);
    if (tombstones > 0) dead += tombstones * Math.min(bytes / entries, TOMBSTONE_BYTES);
    const expiredShare = expiredBytes(file.expiry, nowMs) / file.bytes;
    // An expired entry is a tombstone too, to any older value beneath it.
    dead += Math.max(hiddenBytes, tombstones * entryBytes) + entries * expiredShare * entryBytes;
  }
  return dead;
}
