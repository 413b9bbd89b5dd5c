import type { CostRule } from "../adaptive/cost_rule.ts";
import { DeletedRanges } from "../encoding/deleted_ranges.ts";
import { expiredBytes } from "../encoding/expiry_tally.ts";
import type { Memtable } from "../memtable/memtable.ts";
import type { StoreState } from "../metadata/store_state.ts";
import { estimateBytes } from "../metadata/survey.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import { type JobSlot, newTable } from "./job_slot.ts";

/** A memtable is flushed early when that would let this share of the store be freed. */
const RECLAIM_SHARE = 1 / 4;
/** A flush syncs four times, whatever its size. As merged bytes, that is worth about this many. */
const FLUSH_OVERHEAD_BYTES = 2_000_000;

/** Flushes frozen memtables, oldest first, and lays their files on the layout. */
export class Flusher {
  constructor(private readonly state: StoreState, readonly slot: JobSlot) {}

  startIfDue(): void {
    const { memtables } = this.state;
    if (memtables.frozenCount === 0 || !this.slot.isFree) return;
    const memtable = memtables.oldest;
    this.slot.run({
      type: "flush",
      ...newTable(this.state),
      log: memtable.arena.view(),
      offsets: memtable.keys.offsets.slice(0, memtable.keys.count),
      deleted: memtable.live.deleted.ranges,
    }, ({ file, failure }) => failure ?? this.install(memtable, file));
  }

  /** Whether scans have lost more to the active memtable's dead entries than a flush would take. */
  slowsScans(costs: CostRule): boolean {
    const { deadSkipped, arena } = this.state.memtables.active;
    return costs.deadNs(deadSkipped) >= costs.rewriteNs(arena.length + FLUSH_OVERHEAD_BYTES);
  }

  /** Whether the active memtable stands between much dead data and the merges that would free it. */
  holdsBackSpace(): boolean {
    const { memtables: { active }, tracker: { layout, minZoneBytes }, tables, clock } = this.state;
    let deadBytes = expiredBytes(active.expiry.steps, clock.nowMs());
    if (active.tombstoneCount > 0) {
      let entries = 0;
      for (const { file } of layout.files.values()) entries += file.entries;
      const entryBytes = (layout.fileBytes + active.arena.length) / (entries + active.entryCount);
      deadBytes += active.tombstoneCount * entryBytes;
    }
    for (const range of active.live.deleted.ranges) {
      for (const zone of layout.overlapping(range)) deadBytes += estimateBytes(tables, zone, range);
    }
    const share = (layout.bytes + active.arena.length) * RECLAIM_SHARE;
    return deadBytes >= Math.max(minZoneBytes, share);
  }

  private install(memtable: Memtable, file: FileInfo | undefined): void {
    const { tracker, memtables, pins, totals, settings } = this.state;
    const ranges = memtable.live.deleted.coalesced().map((range) => ({ ...range, position: 1 }));
    const strategy = settings.strategy === "leveled" ? "leveled" : "tiered";
    tracker.addFlush(file, new DeletedRanges(ranges), strategy);
    memtables.retireOldest(pins.memtables().has(memtable));
    totals.flushes++;
    totals.flushBytes += file?.bytes ?? 0;
  }
}
