import { Buffer } from "node:buffer";
import { assertEquals, assertGreater, assertLess } from "../assert.ts";
import { bytesOnDisk, fill, keyOf, manualStore } from "../support/stores.ts";

const KEYS = 20_000;

/** Lets time pass as it would for an application: nothing is asked of the store. */
async function pass({ clock }, seconds, eachSecond = () => {}) {
  for (let second = 0; second < seconds; second++) {
    eachSecond();
    clock.advance(1000);
    for (let turn = 0; turn < 20; turn++) await clock.turn();
  }
}

/** The bytes on disk as a multiple of what a compaction leaves. */
async function spaceAmplification({ db, path }) {
  const before = bytesOnDisk(path);
  await db.compact();
  await db.settle();
  return before / bytesOnDisk(path);
}

async function withWaste(strategy, waste) {
  const store = await manualStore({ strategy, memtableBytes: 1 << 20, compression: "none" });
  await fill(store.db, 0, KEYS);
  await store.db.flush();
  await waste(store.db);
  await store.db.flush();
  await store.db.settle();
  return store;
}

const WASTES = {
  "overwritten": async (db) => {
    for (let part = 0; part < 4; part++) await fill(db, part, KEYS, { step: 5 });
  },
  "overwritten in one table beside another that only grows": async (db) => {
    for (let part = 0; part < 4; part++) {
      await fill(db, part, KEYS * 0.99, { step: 5 });
      await fill(db, KEYS + part, KEYS * 1.3, { step: 4 });
      await db.flush();
    }
  },
  "overwritten and deleted": async (db) => {
    await fill(db, 0, KEYS, { step: 3 });
    await db.batch(
      Array.from({ length: KEYS / 8 }, (_, i) => ({ type: "delete", key: keyOf(8 * i + 1) })),
    );
  },
};

for (const [name, waste] of Object.entries(WASTES)) {
  Deno.test(`a store that is left alone gives back the space of what is ${name}`, async () => {
    await using busy = await withWaste("tiered", waste);
    await pass(busy, 30, () => {
      for (let i = 0; i < 500; i++) busy.db.getSync(keyOf(i));
    });
    assertGreater(await spaceAmplification(busy), 1.45);

    await using idle = await withWaste("adaptive", waste);
    await pass(idle, 30, () => idle.db.getSync(keyOf(0)));
    const { merges } = idle.db.stats().totals;
    await pass(idle, 30);
    assertEquals(idle.db.stats().totals.merges, merges);
    assertLess(await spaceAmplification(idle), 1.35);
  });
}

const noise = (bytes) => new Uint8Array(bytes).map(() => Math.random() * 256);
const puts = (count, keyAt, bytes) =>
  Array.from({ length: count }, (_, i) => ({ type: "put", key: keyAt(i), value: noise(bytes) }));
const hashed = (i) => (Math.imul(i + 1, 0x9e3779b1) >>> 0).toString(16).padStart(8, "0");

/** Waste that is easily missed. Each is a list of batches, flushed one by one but for the last. */
const HIDDEN_WASTES = {
  "deleted keys with no values": () => [
    puts(200_000, hashed, 0),
    Array.from({ length: 50_000 }, (_, i) => ({ type: "delete", key: hashed(i) })),
  ],
  "a few large values among many new small ones": () =>
    Array.from({ length: 2 }, (_, round) => [
      ...puts(8, (i) => `blob/${i}`, 600_000),
      ...puts(30_000, (i) => `row/${hashed(30_000 * round + i)}`, 0),
    ]),
  "values that have grown": () => [1, 300, 300, 300].map((bytes) => puts(5000, keyOf, bytes)),
  "a range delete that is too short a log to be flushed": () => [
    puts(KEYS, keyOf, 100),
    puts(KEYS / 4, (i) => keyOf(KEYS / 4 + 3 * i), 100),
    [{ type: "deleteRange", end: keyOf(KEYS * 0.24) }],
  ],
};

for (const [name, batches] of Object.entries(HIDDEN_WASTES)) {
  Deno.test(`a resting store is at most 1.5 times its data, after ${name}`, async () => {
    await using store = await manualStore({ compression: "none" });
    for (const batch of batches()) {
      await store.db.flush();
      await store.db.batch(batch);
    }
    await pass(store, 30);
    assertLess(await spaceAmplification(store), 1.4);
  });
}

Deno.test("new keys are not taken for overwrites because a filter passes them", async () => {
  await using store = await manualStore({ strategy: "tiered", bloomBitsPerKey: 2 });
  for (let round = 0; round < 7; round++) {
    await store.db.batch(puts(2000, (i) => hashed(2000 * round + i), 20));
    await store.db.flush();
  }
  assertLess(store.db.stats().spaceAmplification, 1.05);
});

Deno.test("a table that only grows is not rewritten because its neighbour is overwritten", async () => {
  await using store = await withWaste("tiered", async (db) => {
    for (let part = 0; part < 5; part++) {
      await fill(db, 0, KEYS / 4, { valueBytes: 50 });
      const value = crypto.getRandomValues(new Uint8Array(100));
      await db.batch(
        Array.from(
          { length: 2000 },
          (_, i) => ({ type: "put", key: `${keyOf(KEYS / 2 + 5 * i)}/${part}`, value }),
        ),
      );
      await db.flush();
    }
  });
  await pass(store, 30);
  const key = new TextEncoder().encode(keyOf(KEYS * 0.75));
  const over = store.db.stats().segments.find(({ maxKey }) => Buffer.compare(maxKey, key) >= 0);
  assertGreater(over.overlaps, 4);
});
