import { open } from "../../mod.ts";
import { assertEquals } from "../assert.ts";
import { fill, manualStore, scratchStore, text } from "../support/stores.ts";

/** The names of the calls that, awaited in a loop, keep a timer from firing. */
async function starving(calls) {
  const names = [];
  for (const [name, call] of Object.entries(calls)) {
    let hasFired = false;
    const timer = setTimeout(() => hasFired = true, 1);
    const endMs = performance.now() + 2000;
    while (!hasFired && performance.now() < endMs) await call().catch(() => {});
    clearTimeout(timer);
    if (!hasFired) names.push(name);
  }
  return names;
}

/** Each method that returns a promise, with the least work that it can be given. */
function idleCalls(db, path) {
  const [scan, snapshot] = [db.scan({ prefix: "none" }), db.snapshot()];
  return {
    get: () => db.get("none"),
    getMany: () => db.getMany([]),
    count: () => db.count({ prefix: "none" }),
    has: () => db.has("none"),
    getEntry: () => db.getEntry("none"),
    increment: () => db.increment("counter"),
    transaction: () => db.transaction(() => {}),
    watch: () => db.watch().then((watch) => watch.return()),
    refresh: () => db.refresh(),
    put: () => db.put("key", ""),
    delete: () => db.delete("key"),
    deleteRange: () => db.deleteRange({ start: "b", end: "a" }),
    batch: () => db.batch([]),
    syncedBatch: () => db.batch([], { sync: true }),
    conflict: () => db.batch([], { expect: [{ key: "none", value: "" }] }),
    badArgument: () => db.get(7),
    approximateSize: () => db.approximateSize(),
    flush: () => db.flush(),
    compact: () => db.compact({ start: "b", end: "a" }),
    settle: () => db.settle(),
    checkpoint: () => db.checkpoint(""),
    next: () => scan.next(),
    return: () => scan.return(),
    snapshotCount: () => snapshot.count({ prefix: "none" }),
    locked: () => open(path),
  };
}

Deno.test("no loop of awaited calls starves a timer, however they settle", async () => {
  await using store = await scratchStore();
  await fill(store.db, 0, 100);
  const { db, path } = store;
  const calls = idleCalls(db, path);
  assertEquals(await starving({ ...calls, scan: () => Array.fromAsync(db.scan()) }), []);
  const readOnly = await store.reopen({ readOnly: true });
  assertEquals(await starving(idleCalls(readOnly, path)), []);
  assertEquals(await starving({ ...calls, close: () => db.close() }), []);
});

Deno.test("one step of a scan lets the event loop turn while it passes dead entries", async () => {
  await using store = await manualStore();
  const { db, clock } = store;
  await fill(db, 0, 20_000, { valueBytes: 0, ttlMs: 1 });
  await db.put("last", "");
  clock.elapsedMs += 1;
  let turns = 0;
  // Each look at the clock finds that a turn is owed.
  clock.monotonicMs = () => clock.blockedMs += 5;
  clock.turn = () => Promise.resolve(void turns++);
  const { value } = await db.scan({ limit: 1 }).next();
  assertEquals([text(value.key), turns > 10], ["last", true]);
  delete clock.turn;
});
