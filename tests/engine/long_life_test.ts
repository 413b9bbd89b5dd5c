import { assertEquals, assertGreater, assertLess } from "../assert.ts";
import { bytesOnDisk, fill, keyOf, keysOf, manualStore } from "../support/stores.ts";

const SMALL = { memtableBytes: 64 * 1024 };
const KEYS = 10_000;
const LIVE_BYTES = KEYS * 111;

/** Lets time pass with no call into the store, as its timer sees it. */
async function idle({ clock }, seconds = 3) {
  for (let turn = 0; turn < seconds * 40; turn++) {
    clock.advance(25);
    await clock.turn();
  }
}

async function loaded(options = {}, fields = {}) {
  const store = await manualStore({ ...SMALL, ...options });
  await fill(store.db, 0, KEYS, fields);
  await store.db.flush();
  await store.db.settle();
  return store;
}

for (const strategy of ["adaptive", "tiered", "leveled"]) {
  Deno.test(`overwrites leave space, files and the manifest bounded when ${strategy}`, async () => {
    await using store = await loaded({ strategy });
    for (let round = 0; round < 80; round++) await fill(store.db, round % 10, KEYS, { step: 10 });
    await idle(store);
    assertLess(bytesOnDisk(store.path), 2.7 * LIVE_BYTES);
    assertLess([...Deno.readDirSync(store.path)].length, 100);
    assertLess(Deno.statSync(`${store.path}/MANIFEST`).size, 32 * 1024);
    assertLess(Math.max(...store.db.stats().segments.map(({ overlaps }) => overlaps)), 14);
  });

  Deno.test(`space comes back after deletes, even from the memtable, when ${strategy}`, async () => {
    await using store = await loaded({ strategy });
    const db = await store.reopen({ memtableBytes: 1 << 20 });
    for (let i = 0; i < KEYS; i++) if (i % 10 !== 0) await db.delete(keyOf(i));
    await idle(store);
    assertLess(bytesOnDisk(store.path), 0.2 * LIVE_BYTES);
    assertEquals(await db.count(), KEYS / 10);
  });
}

Deno.test("a sequential load is never rewritten", async () => {
  await using store = await loaded();
  const { totals, segments } = store.db.stats();
  assertEquals([totals.merges, Math.max(...segments.map(({ overlaps }) => overlaps))], [0, 0]);
});

Deno.test("a range delete is one small record, and drops what it covers without a rewrite", async () => {
  await using store = await loaded();
  const before = store.db.stats();
  await store.db.deleteRange({ start: keyOf(100), end: keyOf(KEYS - 100) });
  assertLess(store.db.stats().disk.logBytes - before.disk.logBytes, 50);
  assertEquals(await store.db.count(), 200);
  assertLess(store.db.stats().totals.cacheMisses - before.totals.cacheMisses, 20);
  await idle(store);
  assertLess(bytesOnDisk(store.path), 0.06 * LIVE_BYTES);
  assertLess(store.db.stats().totals.mergeBytes, 0.03 * LIVE_BYTES);
  assertEquals(await store.db.count(), 200);
});

Deno.test("many small range deletes free their space and do not shatter the layout", async () => {
  await using store = await loaded();
  const { length } = store.db.stats().segments;
  for (let i = 0; i < KEYS; i += 10) {
    await store.db.deleteRange({ start: keyOf(i), end: keyOf(i + 9) });
  }
  await idle(store);
  assertLess(bytesOnDisk(store.path), 0.3 * LIVE_BYTES);
  assertLess(store.db.stats().segments.length, 2 * length);
  assertEquals(await store.db.count(), KEYS / 10);
});

for (const [place, memtableBytes] of [["segments", SMALL.memtableBytes], ["the log", 8 << 20]]) {
  Deno.test(`expired entries in ${place} free their space with nothing more written`, async () => {
    await using store = await manualStore({ memtableBytes });
    await fill(store.db, 0, KEYS, { ttlMs: 60_000 });
    await store.reopen();
    await idle(store);
    assertGreater(bytesOnDisk(store.path), LIVE_BYTES);
    store.clock.advance(60_000);
    await idle(store);
    assertLess(bytesOnDisk(store.path), 0.05 * LIVE_BYTES);
  });
}

Deno.test("scans of a queue's head stop paying for its dead entries", async () => {
  await using store = await loaded({ strategy: "tiered", memtableBytes: 8 << 20 });
  const { db } = store;
  for (let i = 0; i < 200; i++) await db.delete(keyOf(i));
  for (let round = 0; round < 3; round++) {
    for (let i = 0; i < 300; i++) assertEquals(keysOf(db.scanSync({ limit: 1 })), [keyOf(200)]);
    await idle(store, 1);
  }
  const blocks = () => db.stats().totals.cacheHits + db.stats().totals.cacheMisses;
  const before = blocks();
  db.scanSync({ limit: 1 }).next();
  assertEquals(blocks() - before, 1);
});

Deno.test("a forgotten scan or snapshot shows in stats, and its space comes back on release", async () => {
  await using store = await loaded();
  const { db } = store;
  const [scan, view] = [db.scanSync(), db.snapshot()];
  await fill(db, 0, KEYS);
  await db.compact();
  store.clock.advance(5000);
  const { bytes, oldestMs, ...holders } = db.stats().pinned;
  assertEquals(holders, { scans: 1, snapshots: 1 });
  assertGreater(bytes, LIVE_BYTES);
  assertGreater(oldestMs, 4999);
  assertEquals([...scan].length, KEYS);
  view.close();
  await idle(store);
  assertEquals(db.stats().pinned, { scans: 0, snapshots: 0, bytes: 0, oldestMs: 0 });
  assertLess(bytesOnDisk(store.path), 1.1 * LIVE_BYTES);
});

Deno.test("caches keep to their budgets however much is read", async () => {
  await using store = await loaded({ cacheBytes: 64 * 1024, indexCacheBytes: 8 * 1024 });
  for (let i = 0; i < KEYS; i++) assertEquals(store.db.getSync(keyOf(i * 7919 % KEYS)).length, 100);
  const { cacheBytes, indexBytes } = store.db.stats().memory;
  assertEquals(cacheBytes, 64 * 1024);
  // The tops of the indexes stay in memory beyond so small a budget.
  assertLess(indexBytes, 8 * 1024 + 3000 * store.db.stats().disk.files);
});

Deno.test("a flush after every put does not leave a file for each", async () => {
  await using store = await manualStore();
  for (let i = 0; i < 150; i++) await Promise.all([store.db.put(keyOf(i), "v"), store.db.flush()]);
  await store.db.settle();
  assertLess([...Deno.readDirSync(store.path)].length, 20);
});

for (const way of ["deleted", "overwritten with small ones"]) {
  Deno.test(`space comes back when large values among small ones are ${way}`, async () => {
    await using store = await manualStore();
    const { db } = store;
    await fill(db, 0, 2000, { valueBytes: 4 });
    await fill(db, 0, 2000, { valueBytes: 50_000, step: 20 });
    await db.flush();
    for (let i = 0; i < 2000; i += 20) {
      await (way === "deleted" ? db.delete(keyOf(i)) : db.put(keyOf(i), ""));
    }
    await idle(store);
    assertLess(bytesOnDisk(store.path), 500_000);
  });
}

Deno.test("range tombstones that hide nothing do not pile up", async () => {
  await using store = await loaded();
  const before = store.db.stats().memory.indexBytes;
  for (let i = 0; i < 20_000; i++) await store.db.deleteRange({ prefix: `${keyOf(5000)}/${i}/` });
  await store.db.flush();
  await store.db.settle();
  assertLess(store.db.stats().memory.indexBytes, before + 100_000);
});

Deno.test("scans of an old snapshot's dead entries do not set off merges of clean data", async () => {
  await using store = await loaded({ strategy: "tiered" });
  const { db } = store;
  for (let i = 0; i < KEYS; i += 5) await db.delete(keyOf(i));
  await db.flush();
  using view = db.snapshot();
  await db.compact();
  const { merges } = db.stats().totals;
  for (let i = 0; i < 60; i++) await view.count();
  await idle(store);
  assertEquals(db.stats().totals.merges, merges);
});
