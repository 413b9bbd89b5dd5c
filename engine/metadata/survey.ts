/** What a file holds within a key range, judged from its sparse index. */

import { compareKeys } from "../encoding/bytes.ts";
import { EntryView, TOMBSTONE } from "../encoding/entry.ts";
import { hashKey } from "../encoding/hash.ts";
import { UNCOUNTED } from "../encoding/key_index.ts";
import { encloses, intersect, type KeyRange, overlaps, successor } from "../encoding/key_range.ts";
import { AmethystError } from "../errors.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import type { Table } from "../sstable/table.ts";
import type { TableCache } from "../sstable/table_cache.ts";
import { TableCursor } from "../sstable/table_cursor.ts";
import type { Layout, Segment, Zone } from "./layout.ts";

const OVERWRITE_SAMPLES = 24;

export interface Share {
  readonly bytes: number;
  /** 0 only if the file surely has no entry in the range. */
  readonly entries: number;
  readonly tombstones: number;
  /** Whether one of the file's range tombstones reaches into the range. */
  readonly deletesRange: boolean;
}

/** Returns `undefined` if the file cannot be read. Reads that need it will report why. */
export function surveyFile(tables: TableCache, file: FileInfo, range: KeyRange): Share | undefined {
  if (!overlaps(file.range, range)) {
    return { bytes: 0, entries: 0, tombstones: 0, deletesRange: false };
  }
  return unlessUnreadable(tables, () => {
    const table = tables.table(file);
    const { index } = table;
    const deletesRange = index.deleted.overlapping(range).length > 0;
    // A block counts where its last key is, so that neighbouring ranges add up to the file.
    const first = index.blockFor(range.start);
    const last = index.blockFor(range.end);
    if (first === last) return { ...countWithinBlock(tables, table, file, range), deletesRange };
    return {
      bytes: blockBytes(table, file, first, last),
      entries: index.entries[last] - index.entries[first],
      tombstones: index.tombstones[last] - index.tombstones[first],
      deletesRange,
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

/** The share of a new file's keys that `layout` already has, from a sample of its index. */
export function overwriteShare(tables: TableCache, layout: Layout, file: FileInfo): number {
  const entry = new EntryView();
  const holds = ({ file: older }: Segment, key: Uint8Array): boolean => {
    const table = tables.table(older);
    if (table.filter !== undefined) return table.filter.mayContain(hashKey(key, 0, key.length));
    const block = table.index.blockFor(key);
    return block < table.index.blockCount && tables.find(table, block, key, key.length, entry);
  };
  return unlessUnreadable(tables, () => {
    const { lastKeys, blockCount } = tables.table(file).index;
    const samples = Math.min(OVERWRITE_SAMPLES, blockCount);
    let found = 0;
    for (let i = 0; i < samples; i++) {
      const key = lastKeys.keyAt(Math.floor((i + 0.5) * blockCount / samples));
      const { segments } = layout.zones[layout.zoneOf(key, 0, key.length, UNCOUNTED)];
      if (segments.findLast((segment) => holds(segment, key))) found++;
    }
    return found / Math.max(1, samples);
  }) ?? 1;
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

/** The index cannot tell whether a range that lies inside one block has any key. The block can. */
function countWithinBlock(
  tables: TableCache,
  table: Table,
  file: FileInfo,
  range: KeyRange,
): Omit<Share, "deletesRange"> {
  const cursor = new TableCursor(tables, table, [range], false);
  let entries = 0;
  let tombstones = 0;
  try {
    for (; cursor.next(); entries++) if (cursor.entry.kind === TOMBSTONE) tombstones++;
  } finally {
    cursor.close();
  }
  if (entries === 0) return { bytes: 0, entries, tombstones };
  const block = table.index.blockFor(range.start);
  const share = entries / (table.index.entries[block + 1] - table.index.entries[block]);
  return {
    bytes: Math.ceil(blockBytes(table, file, block, block + 1) * share),
    entries,
    tombstones,
  };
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
