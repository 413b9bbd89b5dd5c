import { TableCursor } from "../../engine/cursors/table_cursor.ts";
import { TableSearch } from "../../engine/cursors/table_search.ts";
import { EntryView } from "../../engine/entries/entry.ts";
import { ALL_KEYS } from "../../engine/keys/key_range.ts";
import { assertEquals, assertGreater } from "../assert.ts";
import { SeededRandom } from "../durability/seeded_random.ts";
import { blocksOf, inFormat1, openSegment } from "../support/segment_file.ts";
import { bytes, text } from "../support/stores.ts";
import { segmentOf } from "../support/tables.ts";

const letters = (random, length) =>
  Array.from({ length }, () => random.pick(["\0", "a", "b", "c", "\x7f"])).join("");

/** How many keys, each key, and the length of each value. All fill several pieces. */
const SHAPES = {
  "short keys that are prefixes of each other": [12_000, (r) => letters(r, r.below(9)), () => 0],
  "a long shared prefix": [6000, (r) => "/".repeat(300) + letters(r, 8), (r) => r.below(40)],
  "long keys that differ early": [700, (r) => letters(r, 7) + "/".repeat(4500), () => 1],
  "values of every size": [2500, (r) => letters(r, 8), (r) => r.pick([0, 31, 32, 200, 5000])],
};

function specimen([count, keyOf, valueBytes], format) {
  const random = new SeededRandom(count);
  const keys = [...new Set(["", ...Array.from({ length: count }, () => keyOf(random))])].sort();
  const values = new Map(
    keys.map((key, i) => [key, `${i},`.repeat(5000).slice(0, valueBytes(random))]),
  );
  let data = segmentOf(keys.map((key) => [bytes(key), bytes(values.get(key))]));
  if (format === 1) data = inFormat1(data);
  const opened = openSegment(data, { cacheBytes: 100_000 });
  assertGreater(opened.table.index.pieceCount, 1);
  // Searches go wrong at the bounds of blocks, so those are most of the probes.
  const bounds = blocksOf(data).map(({ end }) => text(end));
  const probe = () => random.pick([keyOf(random), random.pick(keys), random.pick(bounds)]);
  return { ...opened, random, keys, values, bounds, probe };
}

const valueIn = ({ valueSource, valueStart, valueEnd }) =>
  text(valueSource.subarray(valueStart, valueEnd));

for (const [name, shape] of Object.entries(SHAPES)) {
  for (const format of [1, 2]) {
    Deno.test(`searches and cursors agree with a sorted list, for ${name} in format ${format}`, () => {
      const { cache, table, random, keys, values, bounds, probe } = specimen(shape, format);
      const [search, entry] = [new TableSearch(cache), new EntryView()];
      for (const key of [...keys, ...bounds, ...Array.from({ length: 1000 }, probe)]) {
        search.begin(bytes(key), key.length);
        const piece = search.pieceOf(table, values.has(key));
        const isFound = piece >= 0 && search.find(table, piece, entry);
        assertEquals(isFound ? valueIn(entry) : undefined, values.get(key));
      }
      for (let round = 0; round < 40; round++) {
        const edges = [...new Set(Array.from({ length: 2 + random.below(12) }, probe))].sort();
        const spans = edges.slice(1).map((end, i) => [edges[i], end]).filter(() =>
          random.chance(0.4)
        );
        const ranges = spans.map(([start, end]) => ({ start: bytes(start), end: bytes(end) }));
        const [isWhole, reverse] = [round < 2, round % 2 === 1];
        const cursor = new TableCursor(cache, table, isWhole ? [ALL_KEYS] : ranges, reverse);
        const expected = keys.filter((key) =>
          isWhole || spans.some(([start, end]) => start <= key && key < end)
        );
        for (const key of reverse ? expected.reverse() : expected) {
          assertEquals(cursor.next() && text(cursor.entry.copyKey()), key);
          assertEquals(valueIn(cursor.entry), values.get(key));
        }
        assertEquals([cursor.next(), cursor.next()], [false, false]);
        cursor.close();
      }
    });
  }
}
