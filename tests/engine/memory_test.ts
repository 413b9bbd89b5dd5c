import { assertEquals, assertGreater, assertLess } from "../assert.ts";
import { fill, keyOf, manualStore, text } from "../support/stores.ts";

const MIB = 1 << 20;
const heldByMemtables = ({ memory }) => memory.memtableBytes + memory.reservedBytes;
const filesOf = (path) => Array.from(Deno.readDirSync(path), ({ name }) => name).sort();

async function idle({ db, clock }) {
  for (let second = 0; second < 5; second++) {
    clock.advance(1000);
    await db.settle();
  }
}

Deno.test("an idle store gives back the memory of its memtables, and writes on", async () => {
  for (const count of [10_000, 12_500]) {
    await using store = await manualStore({ memtableBytes: 4 * MIB });
    await fill(store.db, 0, count, { valueBytes: 1000 });
    assertGreater(heldByMemtables(store.db.stats()), 4 * MIB);
    await idle(store);
    assertLess(heldByMemtables(store.db.stats()), MIB);
    await store.db.put("later", "");
    assertEquals(await store.db.count(), count + 1);
  }
});

Deno.test("a memtable that a snapshot holds is counted, stays whole, and then goes", async () => {
  await using store = await manualStore({ memtableBytes: 4 * MIB });
  const { db } = store;
  await fill(db, 0, 3000, { valueBytes: 1000 });
  const [snapshot, first] = [db.snapshot(), db.getSync(keyOf(0))];
  await fill(db, 0, 12_000, { valueBytes: 1000 });
  await idle(store);
  assertGreater(db.stats().memory.reservedBytes, 3 * MIB);
  assertEquals(snapshot.getSync(keyOf(0)), first);
  snapshot.close();
  await idle(store);
  assertLess(heldByMemtables(db.stats()), MIB);
});

Deno.test("close leaves no long log to replay, and no file for a short one", async () => {
  await using store = await manualStore();
  for (let run = 0; run < 5; run++) await fill(await store.reopen(), 0, 100);
  assertEquals(filesOf(store.path), ["00000001.wal", "LOCK", "MANIFEST"]);
  await fill(store.db, 0, 20_000, { valueBytes: 1 });
  const db = await store.reopen();
  assertLess(db.stats().disk.logBytes, 100);
  assertEquals(await db.count(), 20_000);
});

Deno.test("each of many snapshots finds its own version of a hot key", async () => {
  await using store = await manualStore();
  const snapshots = [];
  for (let i = 0; i < 1000; i++) {
    snapshots.push(store.db.snapshot());
    await store.db.put("hot", `${i + 1}`);
  }
  const seen = snapshots.map((snapshot) => Number(text(snapshot.getSync("hot")) ?? 0));
  assertEquals(seen, snapshots.map((_, i) => i));
});

Deno.test("a trickle of writes does not keep the memory that a flood needed", async () => {
  await using store = await manualStore({ memtableBytes: 4 * MIB });
  await fill(store.db, 0, 12_500, { valueBytes: 1000 });
  await store.db.flush();
  for (let second = 0; second < 3; second++) {
    await store.db.put("heartbeat", `${second}`);
    store.clock.advance(1000);
  }
  assertLess(heldByMemtables(store.db.stats()), MIB);
});

Deno.test("close flushes a log of many range deletes, which are slow to replay", async () => {
  await using store = await manualStore();
  for (let i = 0; i < 1000; i++) await store.db.deleteRange({ prefix: keyOf(2 * i) });
  assertLess((await store.reopen()).stats().disk.logBytes, 100);
});
