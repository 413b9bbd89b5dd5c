import { KIB, MIB } from "../limits.ts";
import type { Zone } from "../metadata/layout.ts";
import { windowReads, windowWrittenBytes } from "./window.ts";

/** Why a zone that has just been flagged should switch, for an operator to read. */
export function explainSwitch({ traffic, strategy, segments }: Zone): string {
  const seen = `${reads(windowReads(traffic))} and ${
    size(windowWrittenBytes(traffic))
  } of writes lately`;
  if (strategy === "leveled") {
    return `With ${seen}, keeping these keys leveled takes more time in merges than it saves reads.`;
  }
  return segments.length === 1
    ? `With ${seen}, these keys are worth keeping leveled, and are in one segment already.`
    : `With ${seen}, searching ${segments.length} overlapping segments has cost more time than merging them takes.`;
}

function reads(count: number): string {
  return count === 1 ? "1 read" : `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} reads`;
}

function size(bytes: number): string {
  if (bytes >= MIB) return `${(bytes / MIB).toFixed(1)} MiB`;
  return bytes >= KIB ? `${Math.round(bytes / KIB)} KiB` : `${bytes} bytes`;
}
