import { FrameCache } from "../../engine/cache/frame_cache.ts";
import { Frame } from "../../engine/sstable/frame.ts";
import { assert, assertEquals, assertFalse, assertGreater, assertLess } from "../assert.ts";
import { SeededRandom } from "../durability/seeded_random.ts";
import { fill, keyOf, manualStore, slowStore } from "../support/stores.ts";

const frameOf = (key, length) =>
  Object.assign(new Frame().pointAt(new Uint8Array(length).fill(key)), { type: key % 5 });

Deno.test("a key leads to its own frame or to nothing, lap after lap", () => {
  const random = new SeededRandom(1);
  const [cache, found] = [new FrameCache(200), new Frame()];
  const frames = new Map();
  for (let step = 0; step < 5000; step++) {
    const key = 2 ** 32 * random.below(3) + random.below(12);
    if (cache.find(key, found, random.chance(0.5))) {
      assertEquals([found.view(), found.type], [frames.get(key).view(), key % 5]);
    }
    if (random.chance(0.5)) continue;
    frames.set(key, frameOf(key, 1 + random.below(25)));
    assert(cache.put(key, frames.get(key)) && cache.find(key, found, false));
  }
  assertEquals(cache.ring.bytes.length, 200);
});

Deno.test("a frame that is in use outlasts many laps, and an idle one does not", () => {
  const [cache, found] = [new FrameCache(100_000), new Frame()];
  let losses = 0;
  for (let key = 1; key < 1000; key++) {
    cache.put(key, frameOf(key, 4000));
    if (!cache.find(1, found, true)) losses += Number(cache.put(1, frameOf(1, 4000)));
  }
  // Of 40 laps. Its bucket may overflow while the table is small.
  assertLess(losses, 10);
  assertFalse(cache.find(2, found, true));
});

Deno.test("the table of keys grows until nearly all that fits can be found", () => {
  const [cache, found] = [new FrameCache(2 ** 25), new Frame()];
  const keys = Array.from({ length: 20_000 }, (_, i) => 24 + i * 1005);
  const readAll = () =>
    keys.filter((key) => cache.find(key, found, true) || !cache.offer(key, frameOf(1, 1000)));
  for (let round = 0; round < 3; round++) readAll();
  assertGreater(readAll().length, 0.98 * keys.length);
});

Deno.test("blocks are cached compressed, so more fit than the cache's size", async () => {
  await using store = await manualStore({ cacheBytes: 200_000 });
  const keys = Array.from({ length: 4000 }, (_, i) => keyOf(i));
  await store.db.batch(keys.map((key) => ({ type: "put", key, value: key.repeat(20) })));
  const db = await store.db.flush().then(() => store.reopen());
  const random = new SeededRandom(1);
  for (let i = 0; i < 20_000; i++) db.getSync(random.pick(keys));
  const { cacheHits, cacheMisses } = db.stats().totals;
  assertLess(cacheMisses, cacheHits / 15);
});

Deno.test("with no cache at all, a get reads a filter, a piece of an index and a block", async () => {
  await using store = await slowStore({ cacheBytes: 0, indexCacheBytes: 0 });
  await fill(store.db, 0, 20_000);
  const db = await store.db.compact().then(() => store.reopen());
  for (let i = 0; i < 20_000; i += 1000) db.getSync(`${keyOf(i)}?`);
  store.disk.syncReads = 0;
  for (let i = 0; i < 20_000; i += 1000) db.getSync(keyOf(i));
  assertEquals(store.disk.syncReads, 3 * 20);
});

/** Whether reading a key again and again ends up being served from the cache. */
function becomesCached(db, key) {
  for (let i = 0; i < 20; i++) db.getSync(key);
  const { cacheMisses } = db.stats().totals;
  db.getSync(key);
  return db.stats().totals.cacheMisses === cacheMisses;
}

Deno.test("a full cache takes in a hot block, but not one that would push out the rest", async () => {
  await using store = await manualStore({ cacheBytes: 65_536 });
  const { db } = store;
  await fill(db, 0, 1000);
  await db.put("large", new Uint8Array(20_000));
  await db.flush();
  for (let i = 0; i < 900; i++) db.getSync(keyOf(i));
  assertEquals(db.stats().memory.cacheBytes, 65_536);
  assert(becomesCached(db, keyOf(950)));
  assertFalse(becomesCached(db, "large"));
});
