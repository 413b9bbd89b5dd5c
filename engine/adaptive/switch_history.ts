import { type KeyRange, span } from "../keys/key_range.ts";
import type { Zone } from "../metadata/layout.ts";
import type { Strategy } from "../types.ts";

const MAX_RECORDS = 64;

export interface Switch {
  readonly atMs: number;
  readonly to: Strategy;
  readonly range: KeyRange;
  readonly reason: string;
}

/** Counts switches and remembers the latest. */
export class SwitchHistory {
  readonly counts = { toLeveled: 0, toTiered: 0 };
  readonly recent: Switch[] = [];

  /** Neighbours that switch together make one record, with the first one's reason. */
  add(zone: Zone, to: Strategy, reason: string, atMs: number): void {
    this.counts[to === "leveled" ? "toLeveled" : "toTiered"]++;
    const last = this.recent.at(-1);
    const held = zone.heldRange;
    if (last?.atMs === atMs && last.to === to && last.range.end === held.start) {
      this.recent[this.recent.length - 1] = { ...last, range: span(last.range, held) };
      return;
    }
    this.recent.push({ atMs, to, range: held, reason });
    if (this.recent.length > MAX_RECORDS) this.recent.shift();
  }
}
