import type { CostRule } from "../adaptive/cost_rule.ts";
import type { Prices } from "../adaptive/prices.ts";
import type { AmethystError } from "../errors.ts";
import { DeletedRanges } from "../keys/deleted_ranges.ts";
import { expiredBytes } from "../entries/expiry_tally.ts";
import { MIB } from "../limits.ts";
import type { Memtable } from "../memtable/memtable.ts";
import type { StoreState } from "../metadata/store_state.ts";
import { coveredIn } from "../metadata/coverage.ts";
import { Replacements } from "../metadata/replacements.ts";
import type { Flushed } from "../metadata/zone_editor.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import { type JobSlot, newTable } from "./job_slot.ts";

/** A memtable is flushed early when that would let this share of the store be freed. */
const RECLAIM_SHARE = 1 / 4;
const RESTING_RECLAIM_SHARE = 1 / 20;
/** A flush syncs four times, whatever its size. As merged bytes, that is worth about this many. */
const FLUSH_OVERHEAD_BYTES = 2_000_000;

/** A flush of such entries holds several copies of one, so those are made one at a time. */
const HUGE_ENTRY_BYTES = MIB;

/**
 * Flushes frozen memtables, and lays their files on the layout, oldest first. They are flushed side
 * by side, since a writer can fill them faster than one thread compresses them.
 */
export class Flusher {
  private shrunk = { state: "", bytes: 0 };
  /** The logs whose flushes have failed. Further tries get a copy of the arena instead. */
  private readonly copiedLogs = new Set<number>();
  /** By log: what was flushed ahead of an older one, and waits for that. */
  private readonly written = new Map<number, FileInfo | undefined>();

  /** Logs take the `slots` in turn. */
  constructor(
    private readonly state: StoreState,
    readonly slots: readonly JobSlot[],
    private readonly prices: Prices,
  ) {}

  get error(): AmethystError | undefined {
    return this.slots.find((slot) => slot.error)?.error;
  }

  startIfDue(): void {
    const { slots, state: { memtables: { views } } } = this;
    for (let i = views.length - 1; i > 0 && i >= views.length - slots.length; i--) {
      const { memtable } = views[i];
      const isHuge = memtable.arena.length > memtable.entryCount * HUGE_ENTRY_BYTES;
      if (isHuge && i < views.length - 1) return;
      const slot = slots[memtable.logNumber % slots.length];
      if (slot.isFree && !this.written.has(memtable.logNumber)) this.start(memtable, slot);
    }
  }

  /** Whether scans have lost more to the active memtable's dead entries than a flush would take. */
  slowsScans(costs: CostRule): boolean {
    const { deadSkipped, arena } = this.state.memtables.active;
    return costs.deadNs(deadSkipped) >= costs.rewriteNs(arena.length + FLUSH_OVERHEAD_BYTES);
  }

  /** Whether the active memtable stands between much dead data and the merges that would free it. */
  holdsBackSpace(isResting: boolean): boolean {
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
    const { deleted } = active.live;
    for (const zone of deleted.ranges.length > 0 ? layout.zones : []) {
      deadBytes += coveredIn(tables, zone, deleted.overlapping(zone));
    }
    const share = (layout.bytes + active.arena.length) *
      (isResting ? RESTING_RECLAIM_SHARE : RECLAIM_SHARE);
    return deadBytes >= Math.max(minZoneBytes, share);
  }

  private start({ logNumber, arena, keys, live }: Memtable, slot: JobSlot): void {
    const isCopied = this.copiedLogs.has(logNumber);
    const positions = live.deleted.ranges.map((range) => range.position);
    slot.run({
      type: "flush",
      ...newTable(this.state),
      logNumber,
      logBytes: arena.length,
      log: isCopied ? arena.view().slice() : undefined,
      offsets: keys.offsets.slice(0, keys.count),
      rangeOffsets: Uint32Array.from(new Set(positions)).sort(),
    }, ({ file, failure }) => {
      if (failure === undefined) {
        this.written.set(logNumber, file);
        return this.installInOrder();
      }
      // The memtable is whole whatever has happened to its log, so that is no reason to wait.
      if (!isCopied && failure.damage) slot.reset();
      if (!failure.isLost) this.copiedLogs.add(logNumber);
    });
  }

  /** How much smaller the memtable's entries are than those they replace, from a sample. */
  private shrunkBytes(memtable: Memtable): number {
    const { tables, tracker: { layout }, clock } = this.state;
    const { logNumber, keys: { count } } = memtable;
    // An idle store must not look again each second.
    const state = `${logNumber} ${count}`;
    if (this.shrunk.state === state) return this.shrunk.bytes;
    const { shrunkBytes } = new Replacements(memtable, layout, tables, clock);
    this.shrunk = { state, bytes: shrunkBytes * count };
    return this.shrunk.bytes;
  }

  private describe(memtable: Memtable, file: FileInfo): Flushed {
    const { tracker: { layout }, tables, clock, settings } = this.state;
    const ranges = memtable.live.deleted.coalesced();
    return {
      file,
      deleted: new DeletedRanges(ranges.map(({ start, end }) => ({ start, end, position: 1 }))),
      strategy: settings.strategy === "leveled" ? "leveled" : "tiered",
      replacedWeights: new Replacements(memtable, layout, tables, clock).weights(),
    };
  }

  private installInOrder(): void {
    const { tracker, memtables, pins, totals } = this.state;
    while (this.written.has(memtables.oldest.logNumber)) {
      const memtable = memtables.oldest;
      const file = this.written.get(memtable.logNumber);
      tracker.addFlush(file && this.describe(memtable, file), memtable.position);
      this.written.delete(memtable.logNumber);
      this.copiedLogs.delete(memtable.logNumber);
      memtables.retireOldest();
      totals.flushes++;
      totals.flushBytes += file?.bytes ?? 0;
      const writtenBytes = memtable.arena.length * memtable.keys.count / memtable.entryCount;
      if (file && writtenBytes > 0) this.prices.observe("storedShare", file.bytes / writtenBytes);
    }
    memtables.reclaim(pins.memtables());
  }
}
