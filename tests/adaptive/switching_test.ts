// The controller within a whole store, on a manual clock.
import { assert, assertEquals, assertGreater, assertLess } from "../assert.ts";
import { fill, keyOf, manualStore, text } from "../support/stores.ts";

const KEYS = 20_000;
const OPTIONS = { memtableBytes: 64 * 1024, bloomBitsPerKey: 0 };

/** A loaded store with four more flushes over all of it. */
async function layeredStore(key = keyOf) {
  const store = await manualStore(OPTIONS);
  const value = () => crypto.getRandomValues(new Uint8Array(100));
  const put = (i) => ({ type: "put", key: key(i), value: value() });
  for (let i = 0; i < KEYS; i += 100) {
    await store.db.batch(Array.from({ length: 100 }, (_, j) => put(i + j)));
  }
  for (let layer = 0; layer < 4; layer++) {
    await store.db.flush();
    await store.db.batch(Array.from({ length: KEYS / 50 }, (_, j) => put(j * 50 + layer)));
  }
  await store.db.flush();
  await store.db.settle();
  return store;
}

async function read({ db, clock }, from, to, key = keyOf) {
  for (let tick = 0; tick < 6; tick++) {
    for (let i = from; i < to; i++) db.getSync(key(i));
    clock.advance(250);
  }
  await db.settle();
}

const over = (db, key) =>
  db.stats().segments.filter(({ minKey, maxKey }) => text(minKey) <= key && key <= text(maxKey));
const strategyAt = (db, index) => over(db, keyOf(index)).at(-1).strategy;

for (
  const [shape, key] of [
    ["short keys", keyOf],
    ["keys with a long common prefix", (i) => "tenant/".repeat(12) + keyOf(i)],
    ["keys crowded between far outliers", (i) => i === 0 ? "!" : i === KEYS - 1 ? "~" : keyOf(i)],
  ]
) {
  Deno.test(`a small hot range of ${shape} is leveled, and the rest is left alone`, async () => {
    await using store = await layeredStore(key);
    const before = store.db.stats();
    await read(store, 7000, 7400, key);
    const { totals, recentSwitches } = store.db.stats();
    assertEquals(over(store.db, key(7200)).map(({ state, overlaps }) => [state, overlaps]), [[
      "leveled",
      0,
    ]]);
    assert(over(store.db, key(15_000)).every(({ state }) => state === "tiered"));
    assertLess(totals.mergeBytes - before.totals.mergeBytes, before.disk.segmentBytes / 10);
    assert(
      recentSwitches.every(({ to, reason }) => to === "leveled" && /overlapping/.test(reason)),
    );
  });
}

Deno.test("two ranges switch opposite ways at once, and keep that across a restart", async () => {
  await using store = await layeredStore();
  await read(store, 1000, 3000);
  assertEquals([strategyAt(store.db, 2000), strategyAt(store.db, 12_000)], ["leveled", "tiered"]);
  store.clock.advance(2000);
  await fill(store.db, 1000, 3000);
  await read(store, 11_000, 13_000);
  const db = await store.reopen();
  assertEquals([strategyAt(db, 2000), strategyAt(db, 12_000)], ["tiered", "leveled"]);
});

Deno.test("a merge's output inherits its inputs' window", async () => {
  await using store = await layeredStore();
  for (let i = 0; i < 50; i++) store.db.getSync(keyOf(7205));
  await store.db.compact();
  const [{ reads, overlaps }] = over(store.db, keyOf(7205));
  assertEquals(overlaps, 0);
  assertGreater(reads, 20);
});

Deno.test("an idle store does no background work", async () => {
  await using store = await layeredStore();
  await read(store, 1000, 3000);
  const work = () => [store.db.stats().totals, store.db.stats().switches];
  const before = work();
  for (let tick = 0; tick < 200; tick++) {
    store.clock.advance(60_000);
    await store.clock.turn();
  }
  assertEquals(work(), before);
});
