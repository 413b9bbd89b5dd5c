/** What a memtable's entries replace in the segments beneath it, judged from a sample. */

import type { TableCache } from "../cache/table_cache.ts";
import { TableSearch } from "../cursors/table_search.ts";
import { EntryView } from "../entries/entry.ts";
import type { Clock } from "../io/clock.ts";
import { UNCOUNTED } from "../keys/key_index.ts";
import { KIB } from "../limits.ts";
import type { Memtable } from "../memtable/memtable.ts";
import { readEntry } from "../wal/log_format.ts";
import { type Layout, meanEntryBytes, type Zone } from "./layout.ts";
import { entryBytesAt, unlessUnreadable } from "./survey.ts";

/** Entries are drawn at random, which is cheap, and only so many of each zone are looked up. */
const MOST_DRAWS = 1024;
const MOST_LOOKUPS = 128;
const MOST_LOOKUPS_PER_ZONE = 24;
/** On a slow disk the sample is cut short, as it is taken on the calling thread. */
const MOST_SAMPLING_MS = 5;
/** For larger entries a filter's word is good enough, and spares reading a huge block. */
const MOST_READ_BYTES = 16 * KIB;
/** Its multiples spread evenly over 0 to 1, however few are taken. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** Of one zone. The bytes are sums over the entries that were looked up. */
interface Sample {
  /** Where the zone is in the layout. */
  readonly place: number;
  /** Where in the log the entries are that were drawn. */
  readonly offsets: readonly number[];
  /** The zone's share of the memtable's keys. */
  readonly share: number;
  lookups: number;
  /** Their entries in the log. */
  ownBytes: number;
  /** Their newest entries in a segment: 0 for a new key. */
  storedBytes: number;
}

/** Each zone has a sample of its own, since one table may only grow while the next is overwritten. */
export class Replacements {
  /** In the order of their zones. Each has had a lookup. */
  private readonly samples: Sample[];

  constructor(
    memtable: Memtable,
    private readonly layout: Layout,
    tables: TableCache,
    clock: Clock,
  ) {
    const [search, entry] = [new TableSearch(tables), new EntryView()];
    const endMs = clock.monotonicMs() + MOST_SAMPLING_MS;
    const samples = draw(memtable, layout);
    const quota = Math.min(MOST_LOOKUPS_PER_ZONE, Math.ceil(MOST_LOOKUPS / samples.length));
    const turns = samples.flatMap((sample) =>
      spread(sample.offsets, quota).map((offset, round) => ({ sample, offset, round }))
    ).sort((left, right) => left.round - right.round);
    for (const { sample, offset } of turns) {
      sample.lookups++;
      sample.ownBytes += readEntry(memtable.arena.bytes, offset, entry) - offset;
      const [zone, key] = [layout.zones[sample.place], entry.copyKey()];
      sample.storedBytes += unlessUnreadable(tables, () =>
        newestBytes(tables, search, zone, key)) ?? 0;
      if (clock.monotonicMs() >= endMs) break;
    }
    this.samples = samples.filter(({ lookups }) => lookups > 0).sort((left, right) =>
      left.place - right.place
    );
  }

  /** How much smaller a key's entry in the log is, on average, than the one that it replaces. */
  get shrunkBytes(): number {
    let bytes = 0, shares = 0;
    for (const { storedBytes, ownBytes, lookups, share } of this.samples) {
      bytes += (storedBytes - ownBytes) / lookups * share;
      shares += share;
    }
    return shares > 0 ? bytes / shares : 0;
  }

  /** By zone: what each new entry replaces, in mean entries there. One with no sample takes the nearest. */
  weights(): Map<Zone, number> {
    const { samples, layout: { zones } } = this;
    let nearest = 0;
    return new Map(
      samples.length === 0 ? [] : zones.map((zone, place) => {
        while (samples[nearest + 1]?.place - place < place - samples[nearest].place) nearest++;
        const { storedBytes, lookups, place: sampled } = samples[nearest];
        return [zone, storedBytes / lookups / (meanEntryBytes(zones[sampled]) || Infinity)];
      }),
    );
  }
}

/** In a random order. A zone that no key is drawn from may have a few large ones, so it is drawn by bytes. */
function draw({ keys, arena: { bytes }, milestones }: Memtable, layout: Layout): Sample[] {
  const entry = new EntryView();
  const placeOf = (offset: number): number => {
    readEntry(bytes, offset, entry);
    return layout.zoneOf(bytes, entry.keyStart, entry.keyEnd, UNCOUNTED);
  };
  const drawn = spread(keys.offsets.subarray(0, keys.count), MOST_DRAWS);
  const byKeys = Map.groupBy(drawn, placeOf);
  const byBytes = Map.groupBy(spread(milestones, MOST_DRAWS), placeOf);
  return Array.from(new Set([...byKeys.keys(), ...byBytes.keys()]), (place) => ({
    place,
    offsets: byKeys.get(place) ?? byBytes.get(place)!,
    share: (byKeys.get(place)?.length ?? 0) / drawn.length,
    lookups: 0,
    ownBytes: 0,
    storedBytes: 0,
  }));
}

/** At most `count` of the items, from all over. */
function spread(items: ArrayLike<number>, count: number): number[] {
  if (items.length <= count) return Array.from(items);
  return Array.from(
    { length: count },
    (_, i) => items[Math.floor((i + 1) * GOLDEN_RATIO % 1 * items.length)],
  );
}

function newestBytes(tables: TableCache, search: TableSearch, zone: Zone, key: Uint8Array): number {
  search.begin(key, key.length);
  for (const { file } of zone.segments) {
    const table = tables.table(file);
    const piece = search.pieceOf(table, true);
    if (piece < 0) continue;
    const bytes = entryBytesAt(tables, file, key);
    // The filters of a deep zone, between them, pass a third of new keys.
    const isTrusted = bytes > MOST_READ_BYTES && tables.filter(table, piece).view().length > 0;
    if (isTrusted || search.find(table, piece, new EntryView(), false)) return bytes;
  }
  return 0;
}
