import { type Cursor, EntryView } from "../entries/entry.ts";
import { intersect, isEmpty, type KeyRange, overlaps } from "../keys/key_range.ts";
import { MergingCursor } from "../entries/merging_cursor.ts";
import type { Memtable } from "../memtable/memtable.ts";
import { MemtableCursor } from "../memtable/memtable_cursor.ts";
import type { Zone } from "../metadata/layout.ts";
import type { View } from "../metadata/pins.ts";
import type { StoreState } from "../metadata/store_state.ts";
import { openTableCursors } from "../cursors/table_stack.ts";
import type { Stopwatch } from "./stopwatch.ts";

/** Steering around a range tombstone takes as long as stepping over this many dead entries. */
const RANGE_TOMBSTONE_ENTRIES = 10;

export const DEAD_RUN_ENTRIES = 1024;

/** What it takes to reach the first entry of a zone. */
interface Entering {
  readonly files: number;
  readonly rangeTombstones: number;
  fileReads: number;
}

/** Walks the live entries of a view, opening one zone at a time. */
export class ViewCursor {
  entry: EntryView = new EntryView();
  private zone: Zone | undefined;
  private merged: MergingCursor | undefined;
  /** The memtable behind each of the first sources of `merged`. The rest are segments. */
  private owners: Memtable[] = [];
  /** In `zone`. */
  private scannedEntries = 0;
  private nextZone: number;
  /** Set until the zone's first entry is reached. */
  private entering: Entering | undefined;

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

  /** Returns `undefined` after a run of dead entries, so that its caller can pause. Ask again. */
  next(): boolean | undefined {
    for (let dead = 0; dead < DEAD_RUN_ENTRIES; dead++) {
      const hasEntry = (this.entering === undefined && this.merged?.next()) || this.enterNextZone();
      if (!hasEntry) return false;
      const { entry, source } = this.merged!;
      if (entry.isLive(this.view.nowMs)) {
        this.entry = entry;
        this.scannedEntries++;
        return true;
      }
      if (source < this.owners.length) this.owners[source].deadSkipped++;
      else if (this.isCurrent) this.zone!.traffic.recent.deadEntries++;
    }
    return undefined;
  }

  close(): void {
    if (this.zone && this.isCurrent) this.zone.traffic.recent.scannedEntries += this.scannedEntries;
    this.scannedEntries = 0;
    this.merged?.close();
    this.merged = undefined;
  }

  /** No merge can speed up a view of an older layout, so its waste is not charged to the zone. */
  private get isCurrent(): boolean {
    return this.view.layout === this.state.tracker.layout;
  }

  /** Moves to the first entry of the next zone that has one. */
  private enterNextZone(): boolean {
    while (this.entering !== undefined || this.openNextZone()) if (this.seekFirst()) return true;
    return false;
  }

  private openNextZone(): boolean {
    this.close();
    const zone = this.view.layout.zones[this.nextZone];
    const range = zone && intersect(zone, this.range);
    if (zone === undefined || isEmpty(range)) return false;
    const sources: Cursor[] = [];
    const visible = this.openMemtableCursors(range, sources);
    const files = zone.segments
      .filter(({ file }, i) => !zone.isPartial[i] || overlaps(file.range, range))
      .map(({ file }) => file);
    const { tables } = this.state;
    let rangeTombstones = 0;
    for (const file of files) {
      if (!file.hasRangeTombstones) continue;
      rangeTombstones += tables.table(file).index.deleted.countOverlapping(range);
    }
    openTableCursors(tables, files, visible, this.reverse, sources);
    this.merged = new MergingCursor(sources, range, this.reverse);
    this.entering = { files: files.length, rangeTombstones, fileReads: 0 };
    this.zone = zone;
    this.nextZone += this.reverse ? -1 : 1;
    return true;
  }

  /** A slow disk may stop this at each read, and have it called again. */
  private seekFirst(): boolean {
    const { state: { tables }, stopwatch } = this;
    const [zone, entering] = [this.zone!, this.entering!];
    const isTimed = stopwatch.isSampled();
    if (isTimed) stopwatch.start();
    let hasEntry: boolean;
    const readsBefore = tables.fileReads;
    try {
      hasEntry = this.merged!.next();
    } finally {
      entering.fileReads += tables.fileReads - readsBefore;
    }
    const sources = this.owners.length + entering.files;
    if (isTimed && sources > 0) stopwatch.stopSeeks(sources, tables.fileReads - readsBefore);
    if (this.isCurrent) this.chargeWaste(zone, entering);
    zone.traffic.recent.scans++;
    this.entering = undefined;
    return hasEntry;
  }

  private chargeWaste(zone: Zone, { files, fileReads, rangeTombstones }: Entering): void {
    const { recent } = zone.traffic;
    recent.seeks += Math.max(0, files - 1);
    if (files > 1) recent.fileReads += Math.max(0, fileReads - 1);
    recent.deadEntries += rangeTombstones * RANGE_TOMBSTONE_ENTRIES;
  }

  /** Returns the parts of `range` that the memtables' range tombstones leave visible. */
  private openMemtableCursors(range: KeyRange, sources: Cursor[]): readonly KeyRange[] {
    let visible: readonly KeyRange[] = [range];
    const { view: { memtables, layout }, state: { totals } } = this;
    this.owners = [];
    for (const view of memtables) {
      for (const run of view.memtable.sortedRuns(range, layout.boundaries, totals)) {
        sources.push(new MemtableCursor(view, run, visible, this.reverse, totals));
        this.owners.push(view.memtable);
      }
      view.memtable.deadSkipped += view.deleted.countOverlapping(range) * RANGE_TOMBSTONE_ENTRIES;
      visible = view.deleted.subtractFrom(visible);
    }
    return visible;
  }
}
