import { hashKey } from "../../engine/encoding/hash.ts";
import { buildFilter, mayContain } from "../../engine/sstable/bloom_filter.ts";
import { assertEquals, assertLess } from "../assert.ts";
import { bytes, keyOf } from "../support/stores.ts";

const COUNT = 20_000;
const hashOf = (key) => hashKey(key, 0, key.length, 7);
// Neighbours in a sequence, which are what a weak hash confuses.
const present = Array.from({ length: COUNT }, (_, i) => hashOf(bytes(keyOf(2 * i))));
const absent = Array.from({ length: COUNT }, (_, i) => hashOf(bytes(keyOf(2 * i + 1))));

for (const [bitsPerKey, mostPercent] of [[1, 70], [10, 1.5], [20, 0.1]]) {
  Deno.test(`with bloomBitsPerKey ${bitsPerKey}, every key passes, and under ${mostPercent}% of others`, () => {
    const filter = buildFilter(Uint32Array.from(present), bitsPerKey);
    const passed = (hashes) =>
      hashes.filter((hash) => mayContain(filter, 0, filter.length, hash)).length;
    assertEquals(passed(present), COUNT);
    assertLess(100 * passed(absent) / COUNT, mostPercent);
    assertLess(filter.length, COUNT * bitsPerKey / 8 + 66);
  });
}

Deno.test("a filter that is switched off takes no space", () => {
  assertEquals(buildFilter(Uint32Array.from(present), 0).length, 0);
});
