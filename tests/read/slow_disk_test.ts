import { assert, assertEquals, assertGreater, assertLess } from "../assert.ts";
import { assertFails, bytes, keyOf, keysOf, slowStore, text } from "../support/stores.ts";

const COUNT = 3000;
const KEYS = Array.from({ length: COUNT }, (_, i) => keyOf(i));
const valueOf = (key) => `${key} `.repeat(20);

/** Three overlapping segments, with nothing of them in memory. */
async function coldStore(options = {}) {
  const store = await slowStore({ cacheBytes: 0, strategy: "tiered", ...options });
  for (let part = 0; part < 3; part++) {
    const keys = KEYS.filter((_, i) => i % 3 === part);
    await store.db.batch(keys.map((key) => ({ type: "put", key, value: valueOf(key) })));
    await store.db.flush();
  }
  await store.reopen();
  store.disk.syncReads = 0;
  return store;
}

const READS = {
  "concurrent gets": async (db) => (await Promise.all(KEYS.map((key) => db.get(key)))).map(text),
  "getMany": async (db) => (await db.getMany(KEYS)).map(text),
  "a snapshot's getMany, though the snapshot is released at once": async (db) => {
    using snapshot = db.snapshot();
    const values = snapshot.getMany(KEYS);
    snapshot.close();
    return (await values).map(text);
  },
  "a scan": (db) => Array.fromAsync(db.scan(), ({ value }) => text(value)),
  "a reverse scan": async (db) =>
    (await Array.fromAsync(db.scan({ reverse: true }), ({ value }) => text(value))).reverse(),
  "a scan that is asked for every entry at once": async (db) => {
    const scan = db.scan();
    return (await Promise.all(KEYS.map(() => scan.next()))).map(({ value }) => text(value.value));
  },
};

for (const [subject, read] of Object.entries(READS)) {
  for (const indexCacheBytes of [0, 2 ** 20]) {
    const cached = indexCacheBytes > 0 ? "cached" : "uncached";
    Deno.test(`${subject}, with indexes ${cached}, leaves a slow disk to other threads`, async () => {
      await using store = await coldStore({ indexCacheBytes });
      assertEquals(await read(store.db), KEYS.map(valueOf));
      assertLess(store.disk.syncReads, 4);
      await store.db.close();
      assertEquals(store.disk.openFiles, 0);
    });
  }
}

Deno.test("count and approximateSize leave a slow disk to other threads", async () => {
  await using store = await coldStore({ indexCacheBytes: 0 });
  const range = { start: KEYS[500], end: KEYS[2500] };
  const size = await store.db.approximateSize(range);
  assertEquals(await store.db.count(range), 2000);
  assertLess(store.disk.syncReads, 4);
  assertLess(Math.abs(size / await store.db.approximateSize() - 2 / 3), 0.05);
});

Deno.test("reads overlap, up to a bound, and each get is counted once", async () => {
  const keys = KEYS.map((_, i) => KEYS[i * 1009 % COUNT]);
  for (
    const read of [(db) => Promise.all(keys.map((key) => db.get(key))), (db) => db.getMany(keys)]
  ) {
    await using store = await coldStore();
    await read(store.db);
    assertGreater(store.disk.mostInFlight, 10);
    assertLess(store.disk.mostInFlight, 33);
    assertEquals(store.db.stats().totals.gets, COUNT);
  }
});

Deno.test("concurrent gets that need the same bytes share one read", async () => {
  await using store = await coldStore();
  await Promise.all(Array.from({ length: 500 }, () => store.db.get(KEYS[0])));
  assertLess(store.disk.asyncReads, 20);
});

Deno.test("a long read that takes long is no sign of a slow disk", async () => {
  await using store = await slowStore({ compression: "none" });
  for (const key of KEYS.slice(0, 20)) await store.db.put(key, new Uint8Array(2 ** 20));
  await store.db.flush();
  store.disk.readMs = 0;
  await store.reopen().then((db) => db.get(KEYS[0]));
  store.disk.readMs = 1;
  for (const key of KEYS.slice(1, 20)) await store.db.get(key);
  assertEquals(store.disk.asyncReads, 0);
});

Deno.test("a read that waits for the disk sees the store as it was at its call", async () => {
  await using store = await coldStore();
  const { db, disk } = store;
  const gate = Promise.withResolvers();
  disk.onAsyncRead = () => gate.promise;
  const key = bytes(KEYS[1000]);
  const reads = [db.get(key), db.getMany([KEYS[2000], key]), db.count(), db.scan().next()];
  key.fill(0);
  await db.deleteRange({ all: true });
  await db.compact();
  gate.resolve();
  const [one, many, count, first] = await Promise.all(reads);
  assertEquals([one, ...many].map(text), [1000, 2000, 1000].map((i) => valueOf(KEYS[i])));
  assertEquals([count, text(first.value.key)], [COUNT, KEYS[0]]);
});

Deno.test("close lets the reads that were called before it finish", async () => {
  await using store = await coldStore();
  const reads = Promise.all([READS["concurrent gets"](store.db), READS.getMany(store.db)]);
  const step = store.db.scan().next();
  await store.db.close();
  assertEquals([store.disk.openFiles, text((await step).value.key)], [0, KEYS[0]]);
  assertEquals(await reads, [KEYS.map(valueOf), KEYS.map(valueOf)]);
});

Deno.test("a scan that is ended while it waits for the disk is done, and pins nothing", async () => {
  await using store = await coldStore();
  const scan = store.db.scan();
  const step = scan.next();
  scan[Symbol.dispose]();
  assertEquals([(await step).done, store.db.stats().pinned.scans], [true, 0]);
});

Deno.test("a read that fails off the thread is made on it, and damage is still named", async () => {
  await using store = await coldStore();
  store.disk.onAsyncRead = () => Promise.reject(new Error("Too many open files"));
  assertEquals(text(await store.db.get(KEYS[7])), valueOf(KEYS[7]));
  store.disk.onAsyncRead = () => {};
  Deno.truncateSync(`${store.path}/00000001.sst`, 100);
  await assertFails(() => store.db.getMany(KEYS), "CORRUPTION", "00000001.sst");
});

Deno.test("a fast disk is read on the thread, also one that has been slow", async () => {
  await using store = await coldStore();
  const { db, disk, clock } = store;
  await READS.getMany(db);
  disk.readMs = 0;
  clock.advance(50);
  for (const key of KEYS.slice(0, 100)) await db.get(key);
  const { asyncReads } = disk;
  assertGreater(asyncReads, 100);
  await READS.getMany(db);
  assertEquals([keysOf(await Array.fromAsync(db.scan())), disk.asyncReads], [KEYS, asyncReads]);
});

Deno.test("synchronous reads, and the conditions of a batch, still work on a slow disk", async () => {
  await using store = await coldStore();
  const { db, disk } = store;
  assertEquals(keysOf(db.scanSync()), KEYS);
  await db.batch([], { expect: [{ key: KEYS[9], value: valueOf(KEYS[9]) }] });
  assert(db.getSync(KEYS[2999]) !== undefined);
  assertEquals(disk.asyncReads, 0);
});
