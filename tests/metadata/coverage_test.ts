import { coveredIn, largeRanges } from "../../engine/metadata/coverage.ts";
import { Zone } from "../../engine/metadata/layout.ts";
import { ALL_KEYS } from "../../engine/keys/key_range.ts";
import { assertEquals, assertLess } from "../assert.ts";
import { bytes, keyOf } from "../support/stores.ts";
import { segmentShelf } from "./segment_shelf.ts";

const KEYS = 40_000;
const between = (from, to) => ({ start: bytes(keyOf(from)), end: bytes(keyOf(to)) });

Deno.test("very many range tombstones are sized with few looks at the index", async () => {
  const value = crypto.getRandomValues(new Uint8Array(100));
  const puts = Array.from({ length: KEYS }, (_, i) => ({ type: "put", key: keyOf(i), value }));
  await using shelf = await segmentShelf(puts);
  const { tables } = shelf;
  const zone = new Zone(ALL_KEYS, shelf.segments);
  // Every other key of the first half, and the last quarter.
  const large = between(KEYS * 3 / 4, KEYS);
  const ranges = [...Array.from({ length: KEYS / 4 }, (_, i) => between(2 * i, 2 * i + 1)), large];
  let looks = 0;
  const piece = tables.piece.bind(tables);
  tables.piece = (...given) => (looks++, piece(...given));
  assertEquals(largeRanges(tables, zone, ranges, zone.bytes / 5), [large]);
  const share = coveredIn(tables, zone, ranges) / zone.bytes;
  assertEquals([share > 0.24, share < 0.76], [true, true]);
  assertLess(looks, 500);
});
