/** When the segments of one zone are due a routine merge. They come newest first. */

import { type Segment, totalBytes } from "../metadata/layout.ts";
import { MAX_DEFERRED_OVERLAP, MAX_OVERLAP } from "../metadata/traffic.ts";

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
/** Every zone of a table passes its cap at one flush, so a longer run would mean a long burst. */
const MOST_DEFERRED_FAN_IN = 16;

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

/** For a tiered zone that nobody reads. It takes the oldest of a run, so that sizes rise with age. */
export function deferredRun(segments: readonly Segment[]): Run | undefined {
  if (segments.length <= MAX_DEFERRED_OVERLAP) return undefined;
  const { first, last } = bestRun(segments, FAN_IN, 1)!;
  return { first: Math.max(first, last - MOST_DEFERRED_FAN_IN), last };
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

/** The cap holds whatever the strategy. */
export function overlapCapRun(segments: readonly Segment[]): Run | undefined {
  if (segments.length <= MAX_OVERLAP) return undefined;
  return bestRun(segments, segments.length - MAX_OVERLAP + LEAST_GROWTH, 1);
}
