import type { CostRule } from "../adaptive/cost_rule.ts";
import { DeletedRanges } from "../keys/deleted_ranges.ts";
import { EntryView } from "../entries/entry.ts";
import { expiredBytes } from "../entries/expiry_tally.ts";
import type { Memtable } from "../memtable/memtable.ts";
import type { StoreState } from "../metadata/store_state.ts";
import { estimateBytes, samplePlaces, storedBytes } from "../metadata/survey.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import { readEntry } from "../wal/log_format.ts";
import { type JobSlot, newTable } from "./job_slot.ts";

/** A memtable is flushed early when that would let this share of the store be freed. */
const RECLAIM_SHARE = 1 / 4;
/** A flush syncs four times, whatever its size. As merged bytes, that is worth about this many. */
const FLUSH_OVERHEAD_BYTES = 2_000_000;

/** Flushes frozen memtables, oldest first, and lays their files on the layout. */
export class Flusher {
  private shrunk = { state: "", bytes: 0 };
  /** A log whose flush has failed. Further tries get a copy of its arena instead. */
  private copiedLog = 0;

  constructor(private readonly state: StoreState, readonly slot: JobSlot) {}

  startIfDue(): void {
    const { memtables } = this.state;
    if (memtables.frozenCount === 0 || !this.slot.isFree) return;
    const memtable = memtables.oldest;
    const positions = memtable.live.deleted.ranges.map((range) => range.position);
    this.slot.run({
      type: "flush",
      ...newTable(this.state),
      logNumber: memtable.logNumber,
      logBytes: memtable.arena.length,
      log: this.copiedLog === memtable.logNumber ? memtable.arena.view().slice() : undefined,
      offsets: memtable.keys.offsets.slice(0, memtable.keys.count),
      rangeOffsets: Uint32Array.from(new Set(positions)).sort(),
    }, ({ file, failure }) => {
      if (failure === undefined) return this.install(memtable, file);
      // The memtable is whole whatever has happened to its log, so that is no reason to wait.
      if (this.copiedLog !== memtable.logNumber && failure.damage) this.slot.reset();
      if (!failure.isLost) this.copiedLog = memtable.logNumber;
    });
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
    let deletedBytes = 0;
    if (active.tombstoneCount > 0) {
      let entries = 0;
      for (const { file } of layout.files.values()) entries += file.entries;
      const entryBytes = (layout.fileBytes + active.arena.length) / (entries + active.entryCount);
      deletedBytes = active.tombstoneCount * entryBytes;
    }
    deadBytes += Math.max(deletedBytes, this.shrunkBytes(active));
    for (const range of active.live.deleted.ranges) {
      for (const zone of layout.overlapping(range)) deadBytes += estimateBytes(tables, zone, range);
    }
    const share = (layout.bytes + active.arena.length) * RECLAIM_SHARE;
    return deadBytes >= Math.max(minZoneBytes, share);
  }

  /** How much smaller the memtable's entries are than those they replace, from a sample. */
  private shrunkBytes({ logNumber, keys, arena }: Memtable): number {
    const { tables, tracker: { layout } } = this.state;
    // An idle store must not look again each second.
    const state = `${logNumber} ${keys.count}`;
    if (this.shrunk.state === state) return this.shrunk.bytes;
    const entry = new EntryView();
    const ids = samplePlaces(keys.count);
    let bytes = 0;
    for (const offset of ids.map((id) => keys.offsets[id])) {
      const ownBytes = readEntry(arena.bytes, offset, entry) - offset;
      bytes += (storedBytes(tables, layout, entry.copyKey()) - ownBytes) * keys.count / ids.length;
    }
    this.shrunk = { state, bytes };
    return bytes;
  }

  private install(memtable: Memtable, file: FileInfo | undefined): void {
    const { tracker, memtables, pins, totals, settings } = this.state;
    const ranges = memtable.live.deleted.coalesced().map((range) => ({ ...range, position: 1 }));
    const strategy = settings.strategy === "leveled" ? "leveled" : "tiered";
    tracker.addFlush(file, new DeletedRanges(ranges), strategy);
    memtables.retireOldest();
    memtables.reclaim(pins.memtables());
    totals.flushes++;
    totals.flushBytes += file?.bytes ?? 0;
  }
}
