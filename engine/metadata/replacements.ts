/** What a memtable's entries replace in the segments beneath it, judged from a sample. */

import type { TableCache } from "../cache/table_cache.ts";
import { TableSearch } from "../cursors/table_search.ts";
import { EntryView } from "../entries/entry.ts";
import type { Clock } from "../io/clock.ts";
import { UNCOUNTED } from "../keys/key_index.ts";
import type { Memtable } from "../memtable/memtable.ts";
import { readEntry } from "../wal/log_format.ts";
import { type Layout, meanEntryBytes, type Zone } from "./layout.ts";
import { entryBytesAt, unlessUnreadable } from "./survey.ts";

/** Keys are drawn at random, which is cheap, and only so many of each zone are looked up. */
const MOST_DRAWS = 1024;
const MOST_LOOKUPS = 256;
const MOST_LOOKUPS_PER_ZONE = 24;
/** On a slow disk the sample is cut short, as it is taken on the calling thread. */
const MOST_SAMPLING_MS = 5;
/** Its multiples spread evenly over 0 to 1, however few are taken. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** Of the keys that were drawn in one zone. The bytes are sums over those that were looked up. */
interface Tally {
  draws: number;
  lookups: number;
  /** Their entries in the log. */
  ownBytes: number;
  /** Their oldest entries in a segment: 0 for a new key. */
  storedBytes: number;
}

/** Each zone has a sample of its own, since one table may only grow while the next is overwritten. */
export class Replacements {
  private readonly tallies = new Map<Zone, Tally>();
  private draws = 0;

  constructor({ keys, arena }: Memtable, layout: Layout, tables: TableCache, clock: Clock) {
    const [search, entry] = [new TableSearch(tables), new EntryView()];
    const endMs = clock.monotonicMs() + MOST_SAMPLING_MS;
    const quota = Math.min(MOST_LOOKUPS_PER_ZONE, Math.ceil(MOST_LOOKUPS / layout.zones.length));
    for (let hasTime = true; hasTime && this.draws < Math.min(MOST_DRAWS, keys.count);) {
      const place = Math.floor(++this.draws * GOLDEN_RATIO % 1 * keys.count);
      const offset = keys.offsets[keys.count <= MOST_DRAWS ? this.draws - 1 : place];
      const ownBytes = readEntry(arena.bytes, offset, entry) - offset;
      const zone =
        layout.zones[layout.zoneOf(arena.bytes, entry.keyStart, entry.keyEnd, UNCOUNTED)];
      const tally = this.tallies.get(zone) ?? { draws: 0, lookups: 0, ownBytes: 0, storedBytes: 0 };
      this.tallies.set(zone, tally);
      if (++tally.draws > quota) continue;
      const key = entry.copyKey();
      tally.lookups++;
      tally.ownBytes += ownBytes;
      tally.storedBytes += unlessUnreadable(tables, () => oldestBytes(tables, search, zone, key)) ??
        0;
      hasTime = clock.monotonicMs() < endMs;
    }
  }

  /** How much smaller a key's entry in the log is, on average, than the one that it replaces. */
  get shrunkBytes(): number {
    return this.mean(({ storedBytes, ownBytes }) => storedBytes - ownBytes);
  }

  /** By zone: what each new entry replaces, in mean entries there. One with no sample gets the mean. */
  weights(): (zone: Zone) => number {
    const weightOf = ({ storedBytes }: Tally, zone: Zone): number =>
      storedBytes / (meanEntryBytes(zone) || Infinity);
    const meanWeight = this.mean(weightOf);
    return (zone) => {
      const tally = this.tallies.get(zone);
      return tally === undefined ? meanWeight : weightOf(tally, zone) / tally.lookups;
    };
  }

  private mean(sumOf: (tally: Tally, zone: Zone) => number): number {
    let total = 0;
    for (const [zone, tally] of this.tallies) {
      total += sumOf(tally, zone) / tally.lookups * tally.draws;
    }
    return total / Math.max(1, this.draws);
  }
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
