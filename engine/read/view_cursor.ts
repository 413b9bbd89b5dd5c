import { type Cursor, EntryView } from "../entries/entry.ts";
import { intersect, isEmpty, type KeyRange, overlaps } from "../keys/key_range.ts";
import { MergingCursor } from "../entries/merging_cursor.ts";
import type { Memtable } from "../memtable/memtable.ts";
import { MemtableCursor } from "../memtable/memtable_cursor.ts";
import type { Zone } from "../metadata/layout.ts";
import type { View } from "../metadata/pins.ts";
import type { StoreState } from "../metadata/store_state.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import { openTableCursors } from "../sstable/table_stack.ts";
import type { Stopwatch } from "./stopwatch.ts";

/** Steering around a range tombstone takes as long as stepping over this many dead entries. */
const RANGE_TOMBSTONE_ENTRIES = 10;

/** Walks the live entries of a view, opening one zone at a time. */
export class ViewCursor implements Cursor {
  entry: EntryView = new EntryView();
  private zone: Zone | undefined;
  private merged: MergingCursor | undefined;
  /** The memtable behind each of the first sources of `merged`. The rest are segments. */
  private owners: Memtable[] = [];
  private nextZone: number;

  constructor(
    private readonly state: StoreState,
    private readonly stopwatch: Stopwatch,
    private readonly view: View,
    private readonly range: KeyRange,
    private readonly reverse: boolean,
  ) {
    const { layout } = view;
    this.nextZone = reverse
      ? layout.zoneBefore(range.end, state.totals)
      : layout.zoneOf(range.start, 0, range.start.length, state.totals);
  }

  next(): boolean {
    while (this.merged?.next() || this.enterNextZone()) {
      const { entry, source } = this.merged!;
      if (entry.isLive(this.view.nowMs)) {
        this.entry = entry;
        return true;
      }
      if (source < this.owners.length) this.owners[source].deadSkipped++;
      else if (this.isCurrent) this.zone!.traffic.recent.deadEntries++;
    }
    return false;
  }

  close(): void {
    this.merged?.close();
    this.merged = undefined;
  }

  /** No merge can speed up a view of an older layout, so its waste is not charged to the zone. */
  private get isCurrent(): boolean {
    return this.view.layout === this.state.tracker.layout;
  }

  /** Moves to the first entry of the next zone that has one. */
  private enterNextZone(): boolean {
    const { zones } = this.view.layout;
    for (;;) {
      this.close();
      if (this.nextZone < 0 || this.nextZone >= zones.length) return false;
      const zone = this.zone = zones[this.nextZone];
      const range = intersect(zone, this.range);
      if (isEmpty(range)) return false;
      this.nextZone += this.reverse ? -1 : 1;
      if (this.enter(zone, range)) return true;
    }
  }

  private enter(zone: Zone, range: KeyRange): boolean {
    const { state: { tables, totals }, stopwatch, reverse } = this;
    const sources: Cursor[] = [];
    const visible = this.openMemtableCursors(range, sources);
    const isTimed = stopwatch.isSampled();
    if (isTimed) stopwatch.start();
    const files = zone.segments
      .filter(({ file }, i) => !zone.isPartial[i] || overlaps(file.range, range))
      .map(({ file }) => file);
    openTableCursors(tables, files, visible, reverse, sources);
    const missesBefore = totals.cacheMisses;
    const hasEntry = (this.merged = new MergingCursor(sources, range, reverse)).next();
    const misses = totals.cacheMisses - missesBefore;
    if (isTimed && misses === 0 && sources.length > 0) stopwatch.stop("seek", sources.length);

    zone.traffic.recent.scans++;
    if (this.isCurrent) this.chargeWaste(zone, range, files, misses);
    return hasEntry;
  }

  private chargeWaste(zone: Zone, range: KeyRange, files: FileInfo[], misses: number): void {
    const { recent } = zone.traffic;
    recent.seeks += Math.max(0, files.length - 1);
    if (files.length > 1) recent.fileReads += Math.max(0, misses - 1);
    for (const file of files) {
      if (!file.hasRangeTombstones) continue;
      const { deleted } = this.state.tables.table(file).index;
      recent.deadEntries += deleted.countOverlapping(range) * RANGE_TOMBSTONE_ENTRIES;
    }
  }

  /** Returns the parts of `range` that the memtables' range tombstones leave visible. */
  private openMemtableCursors(range: KeyRange, sources: Cursor[]): readonly KeyRange[] {
    let visible: readonly KeyRange[] = [range];
    this.owners = [];
    for (const view of this.view.memtables) {
      for (const run of view.memtable.sortedRuns()) {
        sources.push(new MemtableCursor(view, run, visible, this.reverse, this.state.totals));
        this.owners.push(view.memtable);
      }
      view.memtable.deadSkipped += view.deleted.countOverlapping(range) * RANGE_TOMBSTONE_ENTRIES;
      visible = view.deleted.subtractFrom(visible);
    }
    return visible;
  }
}
