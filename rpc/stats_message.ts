/** `Stats` to and from the wire, where strategies and states are enums. */

import type { SegmentState, Stats, Strategy } from "../engine/types.ts";
import { plainBytes, type StatsMessage } from "./messages.ts";

/** In the order of the proto's `SegmentState`, from 1. `Strategy` numbers the first two alike. */
const STATES: readonly SegmentState[] = ["tiered", "leveled", "need-leveled", "need-tiered"];

export function statsToMessage(stats: Stats): StatsMessage {
  const number = (state: SegmentState): number => STATES.indexOf(state) + 1;
  return {
    ...stats,
    recentSwitches: stats.recentSwitches.map((record) => ({ ...record, to: number(record.to) })),
    segments: stats.segments.map((segment) => ({
      ...segment,
      strategy: number(segment.strategy),
      state: number(segment.state),
    })),
  };
}

export function statsFromMessage(
  { error, withoutWorkers, cluster, ...message }: StatsMessage,
): Stats {
  return {
    ...message,
    recentSwitches: message.recentSwitches.map((record) => ({
      ...withPlainKeys(record),
      to: STATES[record.to - 1] as Strategy,
    })),
    segments: message.segments.map((segment) => ({
      ...withPlainKeys(segment),
      strategy: STATES[segment.strategy - 1] as Strategy,
      state: STATES[segment.state - 1],
    })),
    ...(cluster ? { cluster } : {}),
    ...(error ? { error } : {}),
    ...(withoutWorkers ? { withoutWorkers } : {}),
  };
}

function withPlainKeys<Item extends { minKey: Uint8Array; maxKey: Uint8Array }>(item: Item): Item {
  return { ...item, minKey: plainBytes(item.minKey), maxKey: plainBytes(item.maxKey) };
}
