/**
 * The state machine that each zone's segments go through. It does no I/O and reads no clock.
 *
 *     tiered ---- reads ----> need-leveled
 *       ^                          | merge
 *       | manifest edit            v
 *     need-tiered <-- writes -- leveled
 *
 * A zone switches once its strategy has wasted as much time as the switch would cost. `regretNs`
 * sums what the other strategy would have saved, less what it would have cost, and never goes below
 * zero: an old phase is no debt on a new one.
 */

import type { Zone } from "../metadata/layout.ts";
import { type Activity, segmentsOverCap } from "../metadata/traffic.ts";
import type { Settings } from "../arguments/options.ts";
import type { SegmentState, Strategy } from "../types.ts";
import { type CostRule, isQuiet } from "./cost_rule.ts";
import { explainSwitch } from "./reasons.ts";
import { hasSustainedReads, slideWindow } from "./window.ts";

/** A leveled zone stays so until that costs this many times what it saves. */
const HYSTERESIS = 2;
/**
 * A switch waits for only this share of a rewrite's worth of evidence if it rewrites nothing, or if
 * writes have stopped, so that its one merge will serve all the reads to come.
 */
const SAFE_SWITCH_SHARE = 1 / 4;
/** Reads show which zones are in use for as long as it takes to fill this many memtables. */
const EVIDENCE_MEMTABLES = 8;

export class Controller {
  private tick = 0;
  private memtablesSinceRead = Infinity;

  constructor(
    readonly costs: CostRule,
    private readonly settings: Pick<Settings, "strategy" | "cooldownMs">,
  ) {}

  /**
   * Takes in what has happened since the last call, and flags zones. That call was `ticks` ago, and
   * since then `memtables` have been filled: mostly a small fraction of one.
   */
  observe(zones: readonly Zone[], ticks: number, memtables: number): void {
    const from = this.tick;
    this.tick += ticks;
    this.memtablesSinceRead += memtables;
    for (const zone of zones) {
      const { traffic } = zone;
      const activity = slideWindow(traffic, from, this.tick);
      traffic.wasteNs += this.costs.deadNs(activity.deadEntries);
      traffic.spareSegments = this.spareSegments(zone);
      if (this.settings.strategy !== "adaptive" || zone.segments.length === 0) continue;
      // Most zones of a large store are untouched in a tick, and then only a flag can change.
      const isUntouched = activity.gets + activity.scans + activity.writtenBytes === 0;
      if (isUntouched && traffic.reason === undefined) continue;
      traffic.segmentNs[0] += this.costs.segmentNs(zone, activity);
      if (activity.gets + activity.scans > 0 && !this.costs.favoursDeferral(zone)) {
        this.memtablesSinceRead = 0;
      }
      this.weigh(zone, activity);
    }
  }

  /** The strategy to which the zone should switch now, if any. */
  dueSwitch({ traffic, strategy, segments }: Zone, nowMs: number): Strategy | undefined {
    if (traffic.reason === undefined || segments.length === 0) return undefined;
    if (nowMs - traffic.switchedAtMs < this.settings.cooldownMs) return undefined;
    return strategy === "tiered" ? "leveled" : "tiered";
  }

  /** How many of the zone's newest segments are worth merging ahead of its strategy's rule, or 0. */
  dueMerge(zone: Zone): number {
    const { segments, traffic } = zone;
    if (traffic.wasteNs >= this.costs.rewriteNs(zone.bytes)) return segments.length;
    if (zone.strategy === "tiered") return 0;
    // A merge spares reads its segments until the next flush. That is likely to be worth what it
    // was the last two times, or, once it is more, as much again as it has been.
    const [sinceFlushNs, lastNs, earlierNs] = traffic.segmentNs;
    const segmentNs = Math.max(sinceFlushNs, Math.min(lastNs, earlierNs));
    if (segmentNs === 0) return 0;
    let best = 0, bestGainNs = 0, bytes = 0;
    for (let count = 1; count <= segments.length; count++) {
      bytes += segments[count - 1].bytes;
      const costNs = this.costs.rewriteNs(bytes) +
        (isQuiet(zone) ? 0 : this.costs.repetitionNs(bytes));
      const gainNs = (count - 1) * segmentNs - costNs;
      if (gainNs > bestGainNs) [best, bestGainNs] = [count, gainNs];
    }
    return best > 0 && hasSustainedReads(traffic) ? best : 0;
  }

  /**
   * Whether a tiered zone's merges should be put off, since reads go elsewhere.
   * Where there are none at all, as in a load, nothing tells which keys will be wanted next.
   */
  defersMerges(zone: Zone): boolean {
    return this.memtablesSinceRead < EVIDENCE_MEMTABLES &&
      zone.strategy === "tiered" && this.costs.favoursDeferral(zone);
  }

  /** How many of the zone's segments are over the cap on purpose, or were and are yet to be merged. */
  spareSegments(zone: Zone): number {
    const overCap = segmentsOverCap(zone.segments.length);
    return overCap > zone.traffic.spareSegments && !this.defersMerges(zone)
      ? zone.traffic.spareSegments
      : overCap;
  }

  /** Notes that the zone is changing strategy, and starts its cooldown. */
  switched({ traffic }: Zone, nowMs: number): void {
    traffic.reason = undefined;
    traffic.regretNs = 0;
    traffic.switchedAtMs = nowMs;
  }

  /** Notes a merge that `dueMerge` asked for, of bytes that will have to be merged again. */
  mergedEarly({ traffic }: Zone, bytes: number): void {
    traffic.wasteNs += bytes * this.costs.mergedByteNs;
  }

  /** Notes that all the zone's segments were merged into one. */
  flattened({ traffic }: Zone): void {
    traffic.wasteNs = 0;
  }

  private weigh(zone: Zone, activity: Activity): void {
    const { traffic } = zone;
    const savingNs = this.costs.savingNs(zone, activity);
    const upkeepNs = this.costs.upkeepNs(activity);
    const isTiered = zone.strategy === "tiered";
    const gainNs = isTiered ? savingNs - upkeepNs : upkeepNs - HYSTERESIS * savingNs;
    const isSafe = !isTiered || zone.segments.length === 1 || isQuiet(zone);
    const thresholdNs = this.costs.rewriteNs(zone.bytes) * (isSafe ? SAFE_SWITCH_SHARE : 1);
    traffic.regretNs = Math.min(2 * thresholdNs, Math.max(0, traffic.regretNs + gainNs));

    if (traffic.reason === undefined) {
      const isDue = traffic.regretNs >= thresholdNs && gainNs > 0;
      if (isDue && (!isTiered || hasSustainedReads(traffic))) traffic.reason = explainSwitch(zone);
      return;
    }
    const readsHaveStopped = isTiered && !hasSustainedReads(traffic);
    if (traffic.regretNs < thresholdNs / 2 || readsHaveStopped) traffic.reason = undefined;
  }
}

export function stateOf(zone: Zone): SegmentState {
  if (zone.traffic.reason === undefined) return zone.strategy;
  return zone.strategy === "tiered" ? "need-leveled" : "need-tiered";
}
