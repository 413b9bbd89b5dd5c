import { EntryView } from "../../engine/entries/entry.ts";
import { ALL_KEYS, prefixRange } from "../../engine/keys/key_range.ts";
import { MergingCursor } from "../../engine/entries/merging_cursor.ts";
import { assertEquals, assertFalse } from "../assert.ts";
import { SeededRandom } from "../durability/seeded_random.ts";
import { awkwardKeys, byBytes } from "../keys/awkward_keys.ts";

/** Yields one-byte keys. Like a real cursor, it reuses its entry and its memory. */
function cursorOver(keys) {
  const left = [...keys];
  return {
    entry: Object.assign(new EntryView(), { keySource: new Uint8Array(1), keyEnd: 1 }),
    isClosed: false,
    next() {
      this.entry.keySource[0] = left[0];
      return left.shift() !== undefined;
    },
    close() {
      this.isClosed = true;
    },
  };
}

for (const reverse of [false, true]) {
  const direction = reverse ? "in reverse" : "in order";
  Deno.test(`a merge yields each key once, ${direction}, from its newest source`, () => {
    const random = new SeededRandom(1);
    const all = Array.from({ length: 20 }, (_, i) => reverse ? 19 - i : i);
    for (let round = 0; round < 200; round++) {
      const sources = Array.from({ length: random.below(7) }, () => {
        const density = random.pick([0, 0.1, 0.5, 1]);
        return all.filter(() => random.chance(density));
      });
      const merged = new MergingCursor(sources.map(cursorOver), ALL_KEYS, reverse);
      const seen = [];
      while (merged.next()) seen.push([merged.entry.keySource[0], merged.source]);
      const newest = all.map((key) => [key, sources.findIndex((keys) => keys.includes(key))]);
      assertEquals(seen, newest.filter(([, source]) => source >= 0));
      assertFalse(merged.next());
    }
  });
}

Deno.test("keys with much in common are merged in order, however much of that their sources tell", () => {
  const random = new SeededRandom(2);
  const range = prefixRange(Uint8Array.of(7, 7));
  const keys = awkwardKeys(2, 400, [7, 7]).sort(byBytes);
  const sources = Array.from({ length: 5 }, () => keys.filter(() => random.chance(0.4)));
  const cursors = sources.map((own) => {
    const [left, entry] = [[...own], new EntryView()];
    const next = () => {
      const bytes = left.shift();
      const most = bytes?.findIndex((byte, i) => byte !== entry.keySource[i]) ?? 0;
      entry.shared = random.below(Math.max(0, most) + 1);
      return bytes !== undefined &&
        !!Object.assign(entry, { keySource: bytes, keyEnd: bytes.length });
    };
    return { entry, next };
  });
  const seen = [];
  for (const merged = new MergingCursor(cursors, range, false); merged.next();) {
    seen.push(merged.entry.keySource);
  }
  assertEquals(seen, keys.filter((key) => sources.some((own) => own.includes(key))));
});

Deno.test("closing a merge closes every source, finished or not", () => {
  const sources = [[], [1], [2, 3]].map(cursorOver);
  const merged = new MergingCursor(sources, ALL_KEYS, false);
  merged.next();
  merged.close();
  assertEquals(sources.map((source) => source.isClosed), [true, true, true]);
});
