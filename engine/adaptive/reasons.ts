import { KIB, MIB } from "../limits.ts";
import type { Zone } from "../metadata/layout.ts";
import { isQuiet } from "./cost_rule.ts";
import { windowReads, windowWrittenBytes } from "./window.ts";

/** Why a zone that has just been flagged should switch, for an operator to read. */
export function explainSwitch(zone: Zone): string {
  const { traffic, strategy, segments } = zone;
  const seen = `${reads(windowReads(traffic))} and ${
    size(windowWrittenBytes(traffic))
  } of writes lately`;
  if (strategy === "leveled") {
    return `With ${seen}, keeping these keys leveled takes more time in merges than it saves reads.`;
  }
  if (segments.length === 1) {
    return `With ${seen}, these keys are worth keeping leveled, and are in one segment already.`;
  }
  const searching = `searching ${segments.length} overlapping segments`;
  return isQuiet(zone)
    ? `With ${seen}, and no writes now, one merge will spare the reads to come ${searching}.`
    : `With ${seen}, ${searching} has cost more time than merging them takes.`;
}

function reads(count: number): string {
  return count === 1 ? "1 read" : `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} reads`;
}

function size(bytes: number): string {
  if (bytes >= MIB) return `${(bytes / MIB).toFixed(1)} MiB`;
  return bytes >= KIB ? `${Math.round(bytes / KIB)} KiB` : `${bytes} bytes`;
}
