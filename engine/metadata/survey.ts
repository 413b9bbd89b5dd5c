/** What a file holds within a key range, judged from its sparse index. */

import { compareKeys } from "../encoding/bytes.ts";
import { EntryView, TOMBSTONE } from "../entries/entry.ts";
import { hashKey } from "../encoding/hash.ts";
import { UNCOUNTED } from "../keys/key_index.ts";
import { encloses, intersect, type KeyRange, overlaps, successor } from "../keys/key_range.ts";
import { AmethystError } from "../errors.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import type { Table } from "../sstable/table.ts";
import type { TableCache } from "../sstable/table_cache.ts";
import { TableCursor } from "../sstable/table_cursor.ts";
import type { Layout, Zone } from "./layout.ts";

const SAMPLES = 24;

export interface Share {
  readonly bytes: number;
  /** 0 only if the file surely has no entry in the range. */
  readonly entries: number;
  readonly tombstones: number;
  readonly rangeTombstones: number;
}

/** Returns `undefined` if the file cannot be read. Reads that need it will report why. */
export function surveyFile(tables: TableCache, file: FileInfo, range: KeyRange): Share | undefined {
  if (!overlaps(file.range, range)) {
    return { bytes: 0, entries: 0, tombstones: 0, rangeTombstones: 0 };
  }
  return unlessUnreadable(tables, () => {
    const table = tables.table(file);
    const { index } = table;
    const rangeTombstones = index.deleted.countOverlapping(range);
    // A block counts where its last key is, so that neighbouring ranges add up to the file.
    const first = index.blockFor(range.start);
    const last = index.blockFor(range.end);
    if (first === last) return { ...countWithinBlock(tables, table, file, range), rangeTombstones };
    return {
      bytes: blockBytes(table, file, first, last),
      entries: index.entries[last] - index.entries[first],
      tombstones: index.tombstones[last] - index.tombstones[first],
      rangeTombstones,
    };
  });
}

/** The bytes of a zone's segments within `range`. Reads no data block. */
export function estimateBytes(tables: TableCache, zone: Zone, range: KeyRange): number {
  if (encloses(range, zone)) return zone.bytes;
  const { start, end } = intersect(zone, range);
  let bytes = 0;
  for (const { file } of zone.segments) {
    bytes += unlessUnreadable(tables, () => {
      const table = tables.table(file);
      return blockBytes(table, file, table.index.blockFor(start), table.index.blockFor(end));
    }) ?? 0;
  }
  return bytes;
}

/**
 * What a new file's keys replace in `layout`, from a sample of its index, as a multiple of their
 * zones' mean entries: 0 for new keys, about 1 for overwrites, more if they replace large values.
 */
export function replacedWeight(tables: TableCache, layout: Layout, file: FileInfo): number {
  const index = unlessUnreadable(tables, () => tables.table(file).index);
  if (index === undefined) return 1;
  let replaced = 0;
  let mean = 0;
  for (const block of samplePlaces(index.blockCount)) {
    const key = index.lastKeys.keyAt(block);
    replaced += storedBytes(tables, layout, key);
    mean += meanEntryBytes(layout.zones[layout.zoneOf(key, 0, key.length, UNCOUNTED)]);
  }
  return mean > 0 ? replaced / mean : 0;
}

/** A few of the numbers below `count`, evenly spread. */
export function samplePlaces(count: number): number[] {
  const length = Math.min(SAMPLES, count);
  return Array.from({ length }, (_, i) => Math.floor((i + 0.5) * count / length));
}

export function meanEntryBytes({ segments }: Zone): number {
  const oldest = segments.at(-1);
  return oldest ? oldest.bytes / Math.max(1, oldest.entries) : 0;
}

/** The size of the key's oldest entry, or 0. A large value has a block to itself, so it shows. */
export function storedBytes(tables: TableCache, layout: Layout, key: Uint8Array): number {
  const { segments } = layout.zones[layout.zoneOf(key, 0, key.length, UNCOUNTED)];
  return unlessUnreadable(tables, () => {
    for (const { file } of segments.toReversed()) {
      const table = tables.table(file);
      const { index, filter } = table;
      const block = index.blockFor(key);
      if (block === index.blockCount) continue;
      const isHeld = filter?.mayContain(hashKey(key, 0, key.length)) ??
        tables.find(table, block, key, key.length, new EntryView());
      if (isHeld) return blockEntryBytes(table, file, block);
    }
  }) ?? 0;
}

/** A key that cuts `zone` about in half, if its segments have blocks enough. */
export function middleKey(tables: TableCache, zone: Zone): Uint8Array | undefined {
  for (const { file } of zone.segments.toSorted((left, right) => right.bytes - left.bytes)) {
    const index = unlessUnreadable(tables, () => tables.table(file).index);
    if (index === undefined) continue;
    const first = index.blockFor(zone.start);
    const last = index.blockFor(zone.end);
    if (last - first < 2) continue;
    const key = successor(index.lastKeys.keyAt((first + last >>> 1) - 1));
    if (compareKeys(key, zone.end) < 0) return key;
  }
  return undefined;
}

/** The bytes of blocks `first` to `last`, with their share of the index and the filter. */
function blockBytes(table: Table, file: FileInfo, first: number, last: number): number {
  if (first >= last) return 0;
  const { positions, blockCount } = table.index;
  const scale = file.bytes / (positions[blockCount] - positions[0]);
  return Math.round((positions[last] - positions[first]) * scale);
}

function blockEntryBytes(table: Table, file: FileInfo, block: number): number {
  const { entries } = table.index;
  return blockBytes(table, file, block, block + 1) / (entries[block + 1] - entries[block]);
}

/** The index cannot tell whether a range that lies inside one block has any key. The block can. */
function countWithinBlock(
  tables: TableCache,
  table: Table,
  file: FileInfo,
  range: KeyRange,
): Omit<Share, "rangeTombstones"> {
  const cursor = new TableCursor(tables, table, [range], false);
  let entries = 0;
  let tombstones = 0;
  try {
    for (; cursor.next(); entries++) if (cursor.entry.kind === TOMBSTONE) tombstones++;
  } finally {
    cursor.close();
  }
  if (entries === 0) return { bytes: 0, entries, tombstones };
  const entryBytes = blockEntryBytes(table, file, table.index.blockFor(range.start));
  return { bytes: Math.ceil(entries * entryBytes), entries, tombstones };
}

/** These reads are the tracker's own, so they are also kept out of the statistics. */
function unlessUnreadable<T>({ counters }: TableCache, read: () => T): T | undefined {
  const { comparisons, cacheHits, cacheMisses } = counters;
  try {
    return read();
  } catch (error) {
    if (error instanceof AmethystError) return undefined;
    throw error;
  } finally {
    Object.assign(counters, { comparisons, cacheHits, cacheMisses });
  }
}
