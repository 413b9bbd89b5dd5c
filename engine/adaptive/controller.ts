/**
 * The state machine that each zone's segments go through. It does no I/O and reads no clock.
 *
 *     tiered ---- reads ----> need-leveled
 *       ^                          | merge
 *       | manifest edit            v
 *     need-tiered <-- writes -- leveled
 *
 * It rents until it could have bought. `regretNs` sums what the other strategy would have saved,
 * less what it would have cost, and never goes below zero: an old phase is no debt on a new one.
 */

import type { Zone } from "../metadata/layout.ts";
import type { Activity } from "../metadata/traffic.ts";
import type { Settings } from "../arguments/options.ts";
import type { SegmentState } from "../types.ts";
import { CostRule, isQuiet } from "./cost_rule.ts";
import type { Prices } from "./prices.ts";
import { hasSustainedReads, slideWindow, windowReads, windowWrittenBytes } from "./window.ts";

/** A leveled zone stays so until that costs this many times what it saves. */
const HYSTERESIS = 2;
/** A switch that rewrites nothing waits for only this share of a rewrite's worth of evidence. */
const FREE_SWITCH_SHARE = 1 / 4;
/** While writes go on, the next flush undoes a flattening, so reads must pay this much more. */
const SHORT_LIVED_MARKUP = 4;

/** What a zone needs. `flatten` merges all its segments and leaves its strategy as it is. */
export type Verdict = "level" | "tier" | "flatten" | undefined;

export class Controller {
  readonly costs: CostRule;
  private tick = 0;

  constructor(
    prices: Prices,
    private readonly settings: Pick<Settings, "strategy" | "cooldownMs" | "bloomBitsPerKey">,
  ) {
    this.costs = new CostRule(prices, settings.bloomBitsPerKey);
  }

  /** Takes in what has happened since the last call, which was `ticks` ago, and flags zones. */
  observe(zones: readonly Zone[], ticks = 1): void {
    const from = this.tick;
    this.tick += ticks;
    for (const zone of zones) {
      const { traffic } = zone;
      const activity = slideWindow(traffic, from, this.tick);
      traffic.deadNs += this.costs.deadNs(activity.deadEntries);
      if (this.settings.strategy !== "adaptive" || zone.segments.length === 0) continue;
      // Most zones of a large store are untouched in a tick, and then only a flag can change.
      const isUntouched = activity.gets + activity.scans + activity.writtenBytes === 0;
      if (isUntouched && traffic.reason === undefined) continue;
      traffic.overlapNs += this.costs.overlapNs(zone, activity);
      this.weigh(zone, activity);
    }
  }

  verdict(zone: Zone, nowMs: number): Verdict {
    const { traffic, strategy, segments } = zone;
    if (segments.length === 0) return undefined;
    if (traffic.reason !== undefined && nowMs - traffic.switchedAtMs >= this.settings.cooldownMs) {
      return strategy === "tiered" ? "level" : "tier";
    }
    const rewriteNs = this.costs.rewriteNs(zone.bytes);
    if (traffic.deadNs >= rewriteNs) return "flatten";
    if (strategy === "tiered" || segments.length === 1) return undefined;
    const priceNs = rewriteNs * (isQuiet(zone) ? 1 : SHORT_LIVED_MARKUP);
    return traffic.overlapNs >= priceNs && hasSustainedReads(traffic) ? "flatten" : undefined;
  }

  /** Notes that the zone is changing strategy, and starts its cooldown. */
  switched({ traffic }: Zone, nowMs: number): void {
    traffic.reason = undefined;
    traffic.regretNs = 0;
    traffic.switchedAtMs = nowMs;
  }

  /** Notes that all the zone's segments were merged into one. */
  flattened({ traffic }: Zone): void {
    traffic.overlapNs = traffic.deadNs = 0;
  }

  private weigh(zone: Zone, activity: Activity): void {
    const { traffic } = zone;
    const savingNs = this.costs.savingNs(zone, activity);
    const upkeepNs = this.costs.upkeepNs(activity);
    const isTiered = zone.strategy === "tiered";
    const gainNs = isTiered ? savingNs - upkeepNs : upkeepNs - HYSTERESIS * savingNs;
    const isFree = !isTiered || zone.segments.length === 1;
    const thresholdNs = this.costs.rewriteNs(zone.bytes) * (isFree ? FREE_SWITCH_SHARE : 1);
    traffic.regretNs = Math.min(2 * thresholdNs, Math.max(0, traffic.regretNs + gainNs));

    if (traffic.reason === undefined) {
      const isDue = traffic.regretNs >= thresholdNs && gainNs > 0;
      if (isDue && (!isTiered || hasSustainedReads(traffic))) traffic.reason = explain(zone);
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

function explain({ traffic, strategy, segments }: Zone): string {
  const seen = `${windowReads(traffic)} reads and ${windowWrittenBytes(traffic)} bytes written`;
  const regret = `${(traffic.regretNs / 1e6).toFixed(2)} ms`;
  if (strategy === "leveled") {
    return `Sustained writes: ${seen} in the window; merges cost ${regret} more than twice their saving`;
  }
  return segments.length === 1
    ? `Sustained reads: ${seen} in the window; nothing overlaps, so no merge is needed`
    : `Sustained reads: ${seen} in the window; ${segments.length} overlapping segments cost ${regret}`;
}
