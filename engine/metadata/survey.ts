/** What a file holds within a key range, judged from its sparse index. */

import type { TableCache } from "../cache/table_cache.ts";
import { TableCursor } from "../cursors/table_cursor.ts";
import { compareKeys } from "../encoding/bytes.ts";
import { TOMBSTONE } from "../entries/entry.ts";
import { AmethystError } from "../errors.ts";
import { UNCOUNTED } from "../keys/key_index.ts";
import { encloses, intersect, type KeyRange, overlaps } from "../keys/key_range.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import type { Table } from "../sstable/table.ts";
import type { Zone } from "./layout.ts";

export interface Share {
  readonly bytes: number;
  /** 0 only if the file surely has no entry in the range. */
  readonly entries: number;
  readonly tombstones: number;
  readonly rangeTombstones: number;
}

/** What a file has before some block. Its bytes include their share of the index and the filters. */
type Place = Omit<Share, "rangeTombstones">;

/** Returns `undefined` if the file cannot be read. Reads that need it will report why. */
export function surveyFile(tables: TableCache, file: FileInfo, range: KeyRange): Share | undefined {
  if (!overlaps(file.range, range)) {
    return { bytes: 0, entries: 0, tombstones: 0, rangeTombstones: 0 };
  }
  return unlessUnreadable(tables, () => {
    const table = tables.table(file);
    const rangeTombstones = table.index.deleted.countOverlapping(range);
    // A block counts where its bound is, so that neighbouring ranges add up to the file.
    const first = placeOf(tables, file, range.start);
    const last = placeOf(tables, file, range.end);
    if (first.entries === last.entries) {
      return { ...countWithinBlock(tables, table, file, range), rangeTombstones };
    }
    return {
      bytes: last.bytes - first.bytes,
      entries: last.entries - first.entries,
      tombstones: last.tombstones - first.tombstones,
      rangeTombstones,
    };
  });
}

/** Runs `surveys` of a new file with its whole index at hand, for the price of one read. */
export function withIndexOf<T>(
  tables: TableCache,
  file: FileInfo | undefined,
  surveys: () => T,
): T {
  const spans = file && unlessUnreadable(tables, () => {
    const { piecePositions, pieceCount } = tables.table(file).index;
    const position = piecePositions[0];
    const bytes = new Uint8Array(piecePositions[pieceCount] - position);
    tables.files.read(file.id, bytes, position);
    return [{ id: file.id, position, bytes }];
  });
  return tables.files.withSpans(spans ?? [], surveys);
}

/** The bytes of a zone's segments within `range`. Reads no data block. */
export function estimateBytes(tables: TableCache, zone: Zone, range: KeyRange): number {
  if (encloses(range, zone)) return zone.bytes;
  const { start, end } = intersect(zone, range);
  let bytes = 0;
  for (const { file } of zone.segments) {
    bytes += unlessUnreadable(
      tables,
      () => placeOf(tables, file, end).bytes - placeOf(tables, file, start).bytes,
    ) ?? 0;
  }
  return bytes;
}

/** The mean size of the entries in the block where `key` belongs. A large value has its own. */
export function entryBytesAt(tables: TableCache, file: FileInfo, key: Uint8Array): number {
  const [first, next] = [placeOf(tables, file, key), placeOf(tables, file, key, 1)];
  return (next.bytes - first.bytes) / Math.max(1, next.entries - first.entries);
}

/** A key that cuts `zone` about in half, if its segments have blocks enough. */
export function middleKey(tables: TableCache, zone: Zone): Uint8Array | undefined {
  for (const { file } of zone.segments.toSorted((left, right) => right.bytes - left.bytes)) {
    const key = unlessUnreadable(tables, () => middleBound(tables, file, zone));
    if (key !== undefined) return key;
  }
  return undefined;
}

/** These reads are the tracker's own, so they are also kept out of the statistics. */
export function unlessUnreadable<T>({ counters }: TableCache, read: () => T): T | undefined {
  const { comparisons, cacheHits, cacheMisses } = counters;
  try {
    return read();
  } catch (error) {
    if (error instanceof AmethystError) return undefined;
    throw error;
  } finally {
    counters.comparisons = comparisons;
    counters.cacheHits = cacheHits;
    counters.cacheMisses = cacheMisses;
  }
}

/** The place of the block where `key` belongs, or of the one after. */
function placeOf(tables: TableCache, file: FileInfo, key: Uint8Array, after: 0 | 1 = 0): Place {
  const table = tables.table(file);
  const { index } = table;
  const piece = index.pieceFor(key, key.length, UNCOUNTED);
  if (piece === index.pieceCount) {
    const [entries, tombstones] = [index.entries[piece], index.tombstones[piece]];
    return { bytes: piece > 0 ? file.bytes : 0, entries, tombstones };
  }
  const rows = tables.piece(table, piece);
  const row = rows.rowFor(key, key.length, UNCOUNTED) + after;
  return {
    bytes: bytesBefore(table, file, rows.positionBefore(row)),
    entries: rows.entriesBefore(row),
    tombstones: rows.tombstonesBefore(row),
  };
}

function bytesBefore({ index }: Table, file: FileInfo, position: number): number {
  const { dataPositions, pieceCount } = index;
  const scale = file.bytes / (dataPositions[pieceCount] - dataPositions[0]);
  return Math.round((position - dataPositions[0]) * scale);
}

/** The bound that is nearest the middle of the file's blocks in `zone`, and leaves some each side. */
function middleBound(tables: TableCache, file: FileInfo, zone: Zone): Uint8Array | undefined {
  const table = tables.table(file);
  const { dataPositions, pieceCount } = table.index;
  const [first, last] = [zone.start, zone.end].map((key) => placeOf(tables, file, key).bytes);
  const middle = (first + last) / 2;
  const piece = dataPositions.findLastIndex((at) => bytesBefore(table, file, at) <= middle);
  if (first === last || piece === pieceCount) return undefined;
  let best: { bound: Uint8Array; bytes: number } | undefined;
  let position = dataPositions[piece];
  for (const { frameBytes, bound } of tables.piece(table, piece).summaries()) {
    const bytes = bytesBefore(table, file, position += frameBytes);
    const isNearer = Math.abs(bytes - middle) < Math.abs((best?.bytes ?? first) - middle);
    if (isNearer && bytes < last && compareKeys(bound, zone.end) < 0) best = { bound, bytes };
  }
  return best?.bound;
}

/** The index cannot tell whether a range that lies inside one block has any key. The block can. */
function countWithinBlock(
  tables: TableCache,
  table: Table,
  file: FileInfo,
  range: KeyRange,
): Place {
  const cursor = new TableCursor(tables, table, [range], false);
  let entries = 0;
  let tombstones = 0;
  try {
    for (; cursor.next(); entries++) if (cursor.entry.kind === TOMBSTONE) tombstones++;
  } finally {
    cursor.close();
  }
  const bytes = entries > 0 ? Math.ceil(entries * entryBytesAt(tables, file, range.start)) : 0;
  return { bytes, entries, tombstones };
}
