import { BlockCache } from "../../engine/sstable/block_cache.ts";
import { assert, assertEquals, assertFalse } from "../assert.ts";
import { SeededRandom } from "../durability/seeded_random.ts";
import { fill, keyOf, manualStore } from "../support/stores.ts";

Deno.test("an address leads to its own bytes or to nothing, lap after lap", () => {
  const random = new SeededRandom(1);
  const cache = new BlockCache(200);
  const blocks = [];
  for (let mark = 1; mark < 256; mark++) {
    const length = 1 + random.below(25);
    const offset = cache.allocate(length);
    cache.bytes.fill(mark, offset, offset + length);
    blocks.push({ address: cache.addressOf(offset), contents: new Uint8Array(length).fill(mark) });
    const held = blocks.filter(({ address }) => cache.locate(address) >= 0);
    for (const { address, contents } of held) {
      const at = cache.locate(address);
      assertEquals(cache.bytes.subarray(at, at + contents.length), contents);
    }
    assertEquals(held.slice(-6), blocks.slice(-6), "the newest blocks are all there");
    assertEquals(cache.locate(0), -1, "0 stands for a block that was never cached");
  }
  assertEquals(cache.bytes.length, 200);
});

Deno.test("only the blocks that are about to be overwritten are worth renewing", () => {
  const cache = new BlockCache(1000);
  const offsets = Array.from({ length: 12 }, () => cache.allocate(100));
  assert(cache.isAging(offsets[2]));
  assertFalse(cache.isAging(offsets[11]));
});

/** Whether reading a key again and again ends up being served from the cache. */
function becomesCached(db, key) {
  for (let i = 0; i < 20; i++) db.getSync(key);
  const { cacheMisses } = db.stats().totals;
  db.getSync(key);
  return db.stats().totals.cacheMisses === cacheMisses;
}

Deno.test("a full cache takes in a hot block, but not one that would push out the rest", async () => {
  await using store = await manualStore({ cacheBytes: 32_768 });
  const { db } = store;
  await fill(db, 0, 1000);
  await db.put("large", new Uint8Array(20_000));
  await db.flush();
  for (let i = 0; i < 900; i++) db.getSync(keyOf(i));
  assertEquals(db.stats().memory.cacheBytes, 32_768);
  assert(becomesCached(db, keyOf(950)));
  assertFalse(becomesCached(db, "large"));
});
