// One store whose tables have different traffic, on a manual clock.
import { assert, assertEquals, assertGreater, assertLess } from "../assert.ts";
import { manualStore, text } from "../support/stores.ts";

const FEED_ROWS = 4000;
const feedKey = (row) => `feed/${String(row).padStart(5, "0")}`;
const put = (key, bytes) => ({
  type: "put",
  key,
  value: crypto.getRandomValues(new Uint8Array(bytes)),
});

/** Its merges are priced tenfold, so that these small flushes weigh as much as real ones. */
async function application(options = {}) {
  const store = await manualStore({ compression: "none", ...options }, { callerShare: 10 });
  await store.db.batch(Array.from({ length: FEED_ROWS }, (_, row) => put(feedKey(row), 100)));
  await store.db.flush();
  let events = 0;
  let rounds = 0;
  /** Each round is one flush of events and of a few feed updates, and then scans of the feeds. */
  const run = async (count, scans = 1000) => {
    const { db, clock } = store;
    for (const end = rounds + count; rounds < end; rounds++) {
      await db.batch([
        ...Array.from(
          { length: 100 },
          () => put(`event/${Math.imul(++events, 0x9e3779b1) >>> 0}`, 4000),
        ),
        ...Array.from({ length: 20 }, (_, i) => put(feedKey(i * 200 + rounds), 100)),
      ]);
      await db.flush();
      for (let tick = 0; tick < 3; tick++) {
        for (let i = 0; i < scans; i++) {
          db.scanSync({ start: feedKey(i * 13 % FEED_ROWS), limit: 1 }).next();
        }
        clock.advance(250);
      }
      await db.settle();
    }
  };
  const depthAt = (key) =>
    store.db.stats().segments.find(({ minKey, maxKey }) =>
      text(minKey) <= key && key <= text(maxKey)
    ).overlaps + 1;
  return Object.assign(store, { run, depthAt });
}

Deno.test("a scanned table stays at two segments, while one that nobody reads is not merged", async () => {
  await using store = await application();
  await store.run(5, 3000);
  for (let round = 0; round < 12; round++) {
    await store.run(1, 3000);
    assertLess(store.depthAt(feedKey(2000)), 3);
  }
  assertGreater(store.depthAt("event/2"), 14);
});

for (const [strategy, mostEvents, leastFeeds] of [["tiered", 10, 8], ["leveled", 6, 4]]) {
  Deno.test(`pinned ${strategy} keeps to its rule whatever is read`, async () => {
    await using store = await application({ strategy });
    const feedDepths = [];
    for (let round = 0; round < 16; round++) {
      await store.run(1);
      assertLess(store.depthAt("event/2"), mostEvents);
      feedDepths.push(store.depthAt(feedKey(2000)));
    }
    assertGreater(Math.max(...feedDepths), leastFeeds - 1);
  });
}

Deno.test("segments that were put off hold no writer back, even once the store is reopened", async () => {
  await using store = await application();
  await store.run(56);
  const depths = store.db.stats().segments.map(({ overlaps }) => overlaps + 1);
  assertGreater(Math.max(...depths), 40);
  assertLess(Math.max(...depths), 49);
  assertEquals(store.db.stats().totals.stallMs, 0);

  const db = await store.reopen({ strategy: "tiered", memtableBytes: 4096 });
  await db.put("event/new", new Uint8Array(8192));
  assertEquals(db.stats().totals.stallMs, 0);
  await db.settle();
  assert(db.stats().segments.every(({ overlaps }) => overlaps < 14));
  assertEquals(await db.count({ prefix: "event/" }), 5601);
});

Deno.test("a table whose merges were put off is merged once it is read", async () => {
  await using store = await application();
  await store.run(20);
  assertGreater(store.depthAt("event/2"), 14);
  for (let tick = 0; tick < 4; tick++) {
    for (let i = 0; i < 500; i++) store.db.scanSync({ start: "event/2", limit: 1 }).next();
    store.clock.advance(250);
  }
  await store.db.settle();
  assertLess(store.depthAt("event/2"), 3);
});
