/** When the segments of one zone are due a routine merge. They come newest first. */

import { expiredBytes } from "../entries/expiry_tally.ts";
import { overwrittenBytes, type Segment, totalBytes } from "../metadata/layout.ts";

/** The segments from `first` up to but not including `last`, which are thus adjacent in age. */
export interface Run {
  readonly first: number;
  readonly last: number;
}

/** Leveled: this many flushed segments gather, and each level is ten times the one above. */
const YOUNG_SEGMENTS = 4;
const FAN_OUT = 10;
/** Tiered: this many segments merge, once none is more than a quarter of them all. */
const FAN_IN = 8;
const LEAST_GROWTH = 4;

/** The caps that hold whatever the strategy. */
export const MAX_OVERLAP = 14;
const MAX_OVERWRITTEN_SHARE = 0.5;
/** Lower, since whoever deletes expects the space back. */
const MAX_DEAD_SHARE = 0.3;

export function leveledRun(segments: readonly Segment[]): Run | undefined {
  let young = 0;
  while (young < segments.length - 1 && segments[young].file.flushed) young++;
  if (young >= YOUNG_SEGMENTS) return cascade(segments, 0, young, FAN_OUT);
  // Levels are out of proportion in a zone that was tiered, or whose data has shrunk.
  const repair = cascade(segments, young, young + 1, FAN_OUT / 2);
  return repair.last - repair.first > 1 ? repair : undefined;
}

/** Extends a run down to the deepest level that is not `ratio` times all that lies above it. */
function cascade(segments: readonly Segment[], first: number, last: number, ratio: number): Run {
  let above = totalBytes(segments.slice(first, last));
  for (let i = last; i < segments.length; above += segments[i++].bytes) {
    if (segments[i].bytes < above * ratio) last = i + 1;
  }
  return { first, last };
}

export function tieredRun(segments: readonly Segment[]): Run | undefined {
  return bestRun(segments, FAN_IN, LEAST_GROWTH);
}

/** The run of at least `count` segments that outgrows its largest member most, by `least` or more. */
function bestRun(segments: readonly Segment[], count: number, least: number): Run | undefined {
  let best: Run | undefined;
  for (let first = 0; first + count <= segments.length; first++) {
    let bytes = 0;
    let largest = 0;
    for (let last = first + 1; last <= segments.length; last++) {
      // A segment that is only a range tombstone has no bytes, and must not divide by zero.
      bytes += segments[last - 1].bytes + 1;
      largest = Math.max(largest, segments[last - 1].bytes + 1);
      if (last - first < count || bytes / largest < least) continue;
      [best, least] = [{ first, last }, bytes / largest];
    }
  }
  return best;
}

export function overlapCapRun(segments: readonly Segment[]): Run | undefined {
  if (segments.length <= MAX_OVERLAP) return undefined;
  return bestRun(segments, segments.length - MAX_OVERLAP + LEAST_GROWTH, 1);
}

/** Whether so much is overwritten, deleted or expired that all the segments should merge. */
export function exceedsSpaceCap(segments: readonly Segment[], nowMs: number): boolean {
  const bytes = totalBytes(segments);
  return overwrittenBytes(segments) / MAX_OVERWRITTEN_SHARE +
      deadBytes(segments, nowMs) / MAX_DEAD_SHARE >= bytes;
}

/** An estimate of the bytes that are expired, or that tombstones hide. */
export function deadBytes(segments: readonly Segment[], nowMs: number): number {
  let dead = 0;
  let entryBytes = 0;
  for (let i = segments.length - 1; i >= 0; i--) {
    const { file, bytes, entries, tombstones, hiddenBytes } = segments[i];
    if (entries > 0) entryBytes = Math.max(entryBytes, bytes / entries);
    const expiredShare = expiredBytes(file.expiry, nowMs) / file.bytes;
    // An expired entry is a tombstone too, to any older value beneath it.
    dead += Math.max(hiddenBytes, tombstones * entryBytes) + entries * expiredShare * entryBytes;
  }
  return dead;
}
