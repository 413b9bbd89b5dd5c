import type { Controller } from "../adaptive/controller.ts";
import type { Prices } from "../adaptive/prices.ts";
import { SwitchHistory } from "../adaptive/switch_history.ts";
import { hasSustainedReads } from "../adaptive/window.ts";
import { encloses } from "../keys/key_range.ts";
import { type AmethystError, invariant } from "../errors.ts";
import { MIB } from "../limits.ts";
import { totalBytes, type Zone } from "../metadata/layout.ts";
import type { StoreState } from "../metadata/store_state.ts";
import type { Replacement } from "../metadata/tracker.ts";
import type { Strategy } from "../types.ts";
import { Director, inputsOf, type Pick, reachesBottom } from "../planning/director.ts";
import { type JobSlot, newTable } from "./job_slot.ts";
import type { Failure, MergePart, Outcome } from "../jobs/jobs.ts";

/** Smaller merges are mostly overhead, and say little about the price of a byte. */
const LEAST_PRICED_BYTES = 4 * MIB;

/** Runs the director's merges one at a time, and carries out the controller's switches. */
export class Merger {
  readonly director: Director;
  readonly history: SwitchHistory = new SwitchHistory();
  /** The damage that a merge last met. */
  damage: AmethystError | undefined;

  constructor(
    private readonly state: StoreState,
    readonly slot: JobSlot,
    private readonly controller: Controller,
    private readonly prices: Prices,
  ) {
    this.director = new Director(state.tracker, controller);
  }

  /** Makes the switches that need no merge. Returns whether the controller could start one. */
  switchInPlace(): boolean {
    const { tracker, clock } = this.state;
    const [atMs, monotonicMs] = [clock.nowMs(), clock.monotonicMs()];
    const { controller } = this;
    const inPlace: Record<Strategy, Zone[]> = { tiered: [], leveled: [] };
    let wantsMerge = false;
    for (const zone of tracker.layout.zones) {
      const to = controller.dueSwitch(zone, monotonicMs);
      if (to === "tiered" || (to && zone.segments.length === 1)) inPlace[to].push(zone);
      else wantsMerge ||= this.slot.isFree && (to !== undefined || controller.dueMerge(zone) > 0);
    }
    for (const to of ["tiered", "leveled"] as const) {
      for (const zone of inPlace[to]) this.noteSwitch(zone, to, zone.traffic.reason!, atMs);
    }
    tracker.relabel(inPlace);
    return wantsMerge;
  }

  startIfDue(): void {
    if (!this.slot.isFree) return;
    const { clock, tracker } = this.state;
    const nowMs = clock.settledMs?.() ?? clock.nowMs();
    const picks = this.director.plan(nowMs, clock.monotonicMs());
    if (picks.length === 0) return this.slot.reset();
    const parts = picks.map((pick): MergePart => ({
      range: pick.zone.range,
      inputs: inputsOf(pick).map((segment) => segment.file),
      isBottom: reachesBottom(pick),
    }));
    for (const { id } of parts.flatMap((part) => part.inputs)) tracker.mergeInputs.add(id);
    this.slot.run({ type: "merge", ...newTable(this.state), parts, nowMs }, (outcome) => {
      tracker.mergeInputs.clear();
      if (outcome.failure === undefined) this.install(picks, parts, outcome);
      else this.noteDamage(parts, outcome.failure);
    });
  }

  private install(picks: readonly Pick[], parts: readonly MergePart[], outcome: Outcome): void {
    const { tracker, tables, totals, clock } = this.state;
    const atMs = clock.nowMs();
    const replacements = new Map<Zone, Replacement>();
    picks.forEach((pick, i) => {
      const { first, levels, isEarly } = pick;
      const { range, inputs, isBottom } = parts[i];
      // Flushes may have cut the zone since, and range tombstones emptied parts of it.
      const zones = tracker.layout.overlapping(range);
      for (const zone of zones) {
        invariant(encloses(range, zone), "zones are not joined during a merge");
        const bottomId = zone.segments.at(-1)?.file.id;
        const switches = levels !== undefined && zone.strategy === "tiered" &&
          inputs.some(({ id }) => id === bottomId);
        if (switches) this.noteSwitch(zone, "leveled", levels, atMs);
        if (first === 0 && isBottom) this.controller.flattened(zone);
        else if (isEarly) {
          this.controller.mergedEarly(zone, totalBytes(inputsOf(pick)) / zones.length);
        }
        replacements.set(zone, { inputs, strategy: switches ? "leveled" : zone.strategy });
      }
    });
    tracker.addMerge(outcome.file, replacements);
    const wasRead = picks.some(({ zone }) => hasSustainedReads(zone.traffic));
    if (wasRead && outcome.file !== undefined) tables.favour(outcome.file);
    totals.merges++;
    totals.mergeBytes += outcome.file?.bytes ?? 0;
    const inputBytes = totalBytes(picks.flatMap(inputsOf));
    if (inputBytes >= LEAST_PRICED_BYTES) {
      this.prices.observe("mergedByte", outcome.elapsedMs * 1e6 / inputBytes);
    }
  }

  private noteSwitch(zone: Zone, to: Strategy, reason: string, atMs: number): void {
    this.history.add(zone, to, reason, atMs);
    this.controller.switched(zone, this.state.clock.monotonicMs());
  }

  private noteDamage(parts: readonly MergePart[], { damage }: Failure): void {
    const { files } = this.state.tables;
    const file = parts.flatMap((part) => part.inputs).find(({ id }) =>
      files.path(id) === damage?.path
    );
    if (file === undefined) return;
    this.director.damaged.add(file.id);
    this.damage = this.slot.error;
  }
}
