import { compareBytes } from "../encoding/bytes.ts";
import { EntryView, TOMBSTONE } from "../entries/entry.ts";
import { TableSearch } from "../cursors/table_search.ts";
import type { KeyRange } from "../keys/key_range.ts";
import { findInMemtable, type MemtableView } from "../memtable/memtable.ts";
import type { Layout, Zone } from "../metadata/layout.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import type { TableCache } from "../cache/table_cache.ts";
import type { Totals } from "../types.ts";
import type { Stopwatch } from "./stopwatch.ts";

/** After this many hits, the oldest segment's filter is skipped: it would only say yes. */
const TRUSTED_STREAK = 64;

/** How far a look into one segment had to go. */
type Effort = "filterCheck" | "cachedBlock" | "fileRead";

/** Finds the newest entry of a key: memtables, then the segments of its zone, newest first. */
export class PointLookup {
  /** What `find` found. It points into caches, so it is valid until the next read. */
  readonly entry: EntryView = new EntryView();
  private effort: Effort = "filterCheck";
  /** How many lookups in a row that came down to the oldest segment have found their key there. */
  private hitStreak = 0;
  private probes = 0;
  private readonly search: TableSearch;

  constructor(
    private readonly tables: TableCache,
    private readonly totals: Totals,
    private readonly stopwatch: Stopwatch,
  ) {
    this.search = new TableSearch(tables);
  }

  find(
    layout: Layout,
    memtables: readonly MemtableView[],
    key: Uint8Array,
    length: number,
  ): boolean {
    const { totals, search } = this;
    search.begin(key, length);
    const zone = layout.zones[layout.zoneOf(key, 0, length, totals)];
    let isFound = false;
    for (let i = 0; i < memtables.length && !isFound; i++) {
      isFound = findInMemtable(memtables[i], key, length, search.hash, this.entry, totals);
    }
    const isInMemtable = isFound;
    const isTimed = this.stopwatch.isSampled();
    const { segments, isPartial } = zone;
    let covering = this.probes = 0;
    // Goes on past a hit, since read amplification counts every segment that covers the key.
    for (let i = 0; i < segments.length; i++) {
      const { file } = segments[i];
      if (isPartial[i] && !this.holds(file.range, key, length)) continue;
      covering++;
      if (isFound) continue;
      if (isTimed) this.stopwatch.start();
      const isOldest = i === segments.length - 1;
      isFound = this.findInFile(file, key, length, !isOldest || this.hitStreak < TRUSTED_STREAK);
      // No merge spares a look at the oldest, which is the least likely to be in the processor's cache.
      if (isTimed && (!isOldest || this.effort === "fileRead")) this.stopwatch.stop(this.effort);
      if (isOldest) this.hitStreak = isFound ? this.hitStreak + 1 : 0;
      if (isFound) this.chargeAnswer(zone);
      else if (!isOldest) this.chargeMiss(zone);
    }
    // Counted last, since a lookup that is stopped by a slow disk is made again.
    if (!isInMemtable) zone.traffic.recent.gets++;
    totals.gets++;
    totals.segmentsCovering += covering;
    totals.probes += this.probes;
    return isFound;
  }

  private findInFile(file: FileInfo, key: Uint8Array, length: number, filters: boolean): boolean {
    const { tables, search, entry } = this;
    const { fileReads } = tables;
    const table = tables.table(file);
    const piece = search.pieceOf(table, filters, file.range);
    const isFound = piece >= 0 && search.find(table, piece, entry);
    if (piece >= 0) this.probes++;
    if (tables.fileReads !== fileReads) this.effort = "fileRead";
    else this.effort = piece >= 0 ? "cachedBlock" : "filterCheck";
    if (isFound || !file.hasRangeTombstones) return isFound;
    entry.kind = TOMBSTONE;
    return table.index.deleted.positionOver(key, 0, length) > 0;
  }

  private chargeAnswer({ traffic: { recent } }: Zone): void {
    if (this.effort === "cachedBlock") recent.cachedAnswers++;
    else if (this.effort === "fileRead") recent.fileAnswers++;
  }

  private chargeMiss({ traffic: { recent } }: Zone): void {
    if (this.effort === "filterCheck") recent.filterChecks++;
    else if (this.effort === "cachedBlock") recent.cachedBlocks++;
    else recent.fileReads++;
  }

  private holds({ start, end }: KeyRange, key: Uint8Array, length: number): boolean {
    this.totals.comparisons++;
    if (compareBytes(start, 0, start.length, key, 0, length) > 0) return false;
    this.totals.comparisons++;
    return compareBytes(key, 0, length, end, 0, end.length) < 0;
  }
}
