/** What a memtable's entries replace in the segments beneath it, judged from a sample. */

import type { TableCache } from "../cache/table_cache.ts";
import { TableSearch } from "../cursors/table_search.ts";
import { EntryView } from "../entries/entry.ts";
import type { Clock } from "../io/clock.ts";
import { UNCOUNTED } from "../keys/key_index.ts";
import type { Memtable } from "../memtable/memtable.ts";
import { readEntry } from "../wal/log_format.ts";
import type { Layout, Zone } from "./layout.ts";
import { entryBytesAt, unlessUnreadable } from "./survey.ts";

const SAMPLES = 24;
/** On a slow disk the sample is cut short, as it is taken on the calling thread. */
const MOST_SAMPLING_MS = 5;
/** Its multiples spread evenly over 0 to 1, however few are taken. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** Means for one key of the memtable. */
export interface Replacements {
  /** Its entry in the log. */
  readonly ownBytes: number;
  /** Its oldest entry in a segment: 0 for a new key. */
  readonly storedBytes: number;
  /** Any entry of its zone. */
  readonly zoneEntryBytes: number;
}

export function sampleReplacements(
  { keys, arena }: Memtable,
  layout: Layout,
  tables: TableCache,
  clock: Clock,
): Replacements {
  const [search, entry] = [new TableSearch(tables), new EntryView()];
  const endMs = clock.monotonicMs() + MOST_SAMPLING_MS;
  let count = 0, ownBytes = 0, storedBytes = 0, zoneEntryBytes = 0;
  while (count < Math.min(SAMPLES, keys.count) && (count === 0 || clock.monotonicMs() < endMs)) {
    const id = keys.count <= SAMPLES
      ? count
      : Math.floor((count + 1) * GOLDEN_RATIO % 1 * keys.count);
    ownBytes += readEntry(arena.bytes, keys.offsets[id], entry) - keys.offsets[id];
    const key = entry.copyKey();
    const zone = layout.zones[layout.zoneOf(key, 0, key.length, UNCOUNTED)];
    storedBytes += unlessUnreadable(tables, () => oldestBytes(tables, search, zone, key)) ?? 0;
    zoneEntryBytes += meanEntryBytes(zone);
    count++;
  }
  count = Math.max(1, count);
  return {
    ownBytes: ownBytes / count,
    storedBytes: storedBytes / count,
    zoneEntryBytes: zoneEntryBytes / count,
  };
}

export function meanEntryBytes({ segments }: Zone): number {
  const oldest = segments.at(-1);
  return oldest ? oldest.bytes / Math.max(1, oldest.entries) : 0;
}

function oldestBytes(tables: TableCache, search: TableSearch, zone: Zone, key: Uint8Array): number {
  search.begin(key, key.length);
  for (const { file } of zone.segments.toReversed()) {
    const table = tables.table(file);
    const piece = search.pieceOf(table, true);
    if (piece < 0) continue;
    // A filter's word is good enough, and spares reading a block that may be huge.
    const isHeld = tables.filter(table, piece).view().length > 0 ||
      search.find(table, piece, new EntryView());
    if (isHeld) return entryBytesAt(tables, file, key);
  }
  return 0;
}
