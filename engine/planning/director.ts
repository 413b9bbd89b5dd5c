import type { Controller } from "../adaptive/controller.ts";
import { type KeyRange, overlaps } from "../keys/key_range.ts";
import { MIB } from "../limits.ts";
import { type Layout, type Segment, totalBytes, type Zone } from "../metadata/layout.ts";
import type { Tracker } from "../metadata/tracker.ts";
import { MAX_OVERLAP } from "../metadata/traffic.ts";
import { deferredRun, leveledRun, overlapCapRun, type Run, tieredRun } from "./rules.ts";
import { BUSY_CAPS, exceedsSpaceCap, type SpaceCaps } from "./space.ts";

/** A merge takes zones until it has this much to read, and writes one file. */
const MERGE_BYTES = 32 * MIB;
/** Neighbours below this share of the target size are merged, so that files do not multiply. */
const SMALL_SHARE = 1 / 16;
/** Writers are soon held back by a zone with more segments than this, so it goes first. */
const URGENT_OVERLAP = MAX_OVERLAP + 2;
/** `compact` gets at least one merge in this many, so that it ends however hard writers press. */
const REQUEST_TURN = 4;

/** What a merge takes from one zone. */
export interface Pick extends Run {
  readonly zone: Zone;
  /** Set if the merge makes the zone leveled: the reason. */
  readonly levels?: string;
  /** Set if only the controller wants it. */
  readonly isEarly?: boolean;
}

/** A call of `compact`: rewrite what the range has in files numbered below `beforeFileId`. */
export interface CompactRequest {
  readonly range: KeyRange;
  readonly beforeFileId: number;
}

/** Chooses the next merge. Whatever the controller says, each pick is a run of one zone: legal. */
export class Director {
  readonly requests = new Set<CompactRequest>();
  /** Files that a merge found damaged. Merges go on above them, and leave them be. */
  readonly damaged = new Set<number>();
  spaceCaps: SpaceCaps = BUSY_CAPS;

  private mergesSinceRequested = 0;

  constructor(private readonly tracker: Tracker, private readonly controller: Controller) {}

  /** The picks of the most urgent merge, in key order; none if nothing is due. */
  plan(nowMs: number, monotonicMs: number): Pick[] {
    const { layout } = this.tracker;
    const inEachZone = (choose: (zone: Zone) => Pick | undefined) => (): Pick[] =>
      layout.zones.flatMap((zone) => (zone.segments.length > 0 && choose(zone)) || []);
    const requested = inEachZone((zone) => this.requested(zone));
    const yieldsToWriters = this.requests.size === 0 ||
      this.mergesSinceRequested + 1 < REQUEST_TURN;
    const planners = [
      inEachZone((zone) =>
        yieldsToWriters && this.overlapOf(zone) > URGENT_OVERLAP
          ? this.routine(zone, nowMs)
          : undefined
      ),
      requested,
      // Reads pay for every moment that these wait.
      inEachZone((zone) => this.flagged(zone, monotonicMs)),
      inEachZone((zone) => this.routine(zone, nowMs)),
      () => this.smallNeighbours(layout),
      () => this.stranded(layout),
    ];
    for (const planner of planners) {
      const picks = planner();
      if (picks.length === 0) continue;
      this.mergesSinceRequested = planner === requested ? 0 : this.mergesSinceRequested + 1;
      return oneMerge(picks);
    }
    return [];
  }

  /** The zones that `request` has yet to rewrite. */
  remaining(request: CompactRequest): Zone[] {
    return this.tracker.layout.overlapping(request.range).filter((zone) => awaits(zone, request));
  }

  /** The most segments over any key that writers should wait for merges to remove. */
  deepestOverlap(): number {
    return this.tracker.layout.zones.reduce((max, zone) => Math.max(max, this.overlapOf(zone)), 0);
  }

  isSound(zone: Zone): boolean {
    return this.sound(zone).length === zone.segments.length;
  }

  /** The segments that merges could remove from the zone, less those that it has on purpose. */
  private overlapOf(zone: Zone): number {
    return this.sound(zone).length - this.controller.spareSegments(zone);
  }

  /** The zone's segments that lie above any damaged file. */
  private sound({ segments }: Zone): readonly Segment[] {
    if (this.damaged.size === 0) return segments;
    const first = segments.findIndex(({ file }) => this.damaged.has(file.id));
    return first < 0 ? segments : segments.slice(0, first);
  }

  private whole(zone: Zone, levels?: string): Pick | undefined {
    return this.isSound(zone) ? { zone, first: 0, last: zone.segments.length, levels } : undefined;
  }

  private requested(zone: Zone): Pick | undefined {
    for (const request of this.requests) if (awaits(zone, request)) return this.whole(zone);
    return undefined;
  }

  private flagged(zone: Zone, monotonicMs: number): Pick | undefined {
    if (this.controller.dueSwitch(zone, monotonicMs) === "leveled" && this.isSound(zone)) {
      return this.whole(zone, zone.traffic.reason);
    }
    const last = this.controller.dueMerge(zone);
    return last > 0 && last <= this.sound(zone).length
      ? { zone, first: 0, last, isEarly: true }
      : undefined;
  }

  private routine(zone: Zone, nowMs: number): Pick | undefined {
    if (this.isSound(zone) && exceedsSpaceCap(zone.segments, nowMs, this.spaceCaps)) {
      return this.whole(zone);
    }
    const segments = this.sound(zone);
    const rule = zone.strategy === "leveled" ? leveledRun : tieredRun;
    const run = this.controller.defersMerges(zone)
      ? deferredRun(segments)
      : rule(segments) ?? overlapCapRun(segments);
    return run && { zone, ...run };
  }

  /** Small neighbours, which become one zone once they share a file. */
  private smallNeighbours({ zones }: Layout): Pick[] {
    const mostBytes = this.tracker.targetZoneBytes * SMALL_SHARE;
    const isSmall = (zone: Zone | undefined, like: Zone): boolean =>
      zone !== undefined && zone.segments.length > 0 && zone.bytes < mostBytes &&
      zone.strategy === like.strategy && this.isSound(zone);
    const isPaired = (zone: Zone, i: number): boolean =>
      isSmall(zone, zone) && (isSmall(zones[i - 1], zone) || isSmall(zones[i + 1], zone));
    return zones.filter(isPaired).flatMap((zone) => this.whole(zone) ?? []);
  }

  /** The last segments of the file that has most bytes merged away or deleted around them. */
  private stranded(layout: Layout): Pick[] {
    const { tracker, spaceCaps: { stranded: mostShare } } = this;
    const strandedBytes = layout.fileBytes - layout.bytes;
    if (strandedBytes <= layout.bytes * mostShare + tracker.minZoneBytes) return [];
    const [worst] = [...layout.files.values()]
      .filter(({ file }) => file.entries > 0 && !this.damaged.has(file.id))
      .filter((use) => tracker.strandedShare(use) > mostShare)
      .sort((left, right) => tracker.strandedShare(right) - tracker.strandedShare(left));
    if (worst === undefined) return [];
    return layout.overlapping(worst.file.range).flatMap((zone) => {
      const first = zone.segments.findIndex(({ file }) => file.id === worst.file.id);
      if (first < 0) return [];
      // A merge that was put off is due after all if its segments have to be rewritten anyway.
      const run = tieredRun(this.sound(zone));
      return {
        zone,
        ...run && run.first <= first && first < run.last ? run : { first, last: first + 1 },
      };
    });
  }
}

export function inputsOf({ zone, first, last }: Pick): Segment[] {
  return zone.segments.slice(first, last);
}

export function reachesBottom({ zone, last }: Pick): boolean {
  return last === zone.segments.length;
}

function awaits(zone: Zone, { range, beforeFileId }: CompactRequest): boolean {
  return overlaps(zone, range) && zone.segments.some(({ file }) => file.id < beforeFileId);
}

/**
 * The deepest zone's pick and its neighbours'. Old and young data are not mixed in one file: the
 * young part would soon be merged away, and stay on disk for as long as the old.
 */
function oneMerge(picks: readonly Pick[]): Pick[] {
  const depth = (pick: Pick): number => pick.zone.segments.length;
  const deepest = picks.reduce((best, pick) => depth(pick) > depth(best) ? pick : best);
  const alike = picks.filter((pick) => reachesBottom(pick) === reachesBottom(deepest));
  let first = alike.indexOf(deepest);
  let last = first;
  for (let bytes = 0; bytes < MERGE_BYTES && last - first < alike.length;) {
    bytes += totalBytes(inputsOf(last < alike.length ? alike[last++] : alike[--first]));
  }
  return alike.slice(first, last);
}
