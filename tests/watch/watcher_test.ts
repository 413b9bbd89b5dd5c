import { openIn } from "../../engine/open.ts";
import { InlineRunner } from "../../engine/workers/runner.ts";
import { assertEquals, assertLess } from "../assert.ts";
import { MemoryFileSystem } from "../durability/memory_file_system.ts";
import { ManualClock } from "../support/manual_clock.ts";
import { assertFails, keysOf, scratchStore, text } from "../support/stores.ts";

/** A store whose syncs complete only when they are told to. */
async function withHeldSyncs() {
  const [fileSystem, clock] = [new MemoryFileSystem(), new ManualClock()];
  const db = await openIn(
    { fileSystem, clock, runner: new InlineRunner(fileSystem, clock) },
    "/store",
  );
  const held = [];
  fileSystem.defer = (complete) => held.push(complete);
  const completeSyncs = () => {
    fileSystem.defer = queueMicrotask.bind(globalThis);
    held.forEach((complete) => complete());
  };
  return {
    db,
    fileSystem,
    clock,
    completeSyncs,
    [Symbol.asyncDispose]: () => db.close().catch(() => {}),
  };
}

Deno.test("a synced write is reported once it is durable, and later writes wait behind it", async () => {
  await using store = await withHeldSyncs();
  const { db, clock } = store;
  const watch = await db.watch();
  const seen = [];
  const reading = watch.take(2).forEach((batch) => seen.push(...keysOf(batch)));
  const synced = db.put("synced", "", { sync: true });
  await db.put("plain", "");
  await clock.turn();
  assertEquals(seen, []);
  store.completeSyncs();
  await Promise.all([synced, reading]);
  assertEquals(seen, ["synced", "plain"]);
});

Deno.test("a write whose sync fails is never reported, and ends only the watches of its range", async () => {
  await using store = await withHeldSyncs();
  const { db, fileSystem } = store;
  const [near, far] = [await db.watch({ prefix: "a" }), await db.watch({ prefix: "b" })];
  await db.put("a1", "");
  const doomed = db.put("a2", "", { sync: true });
  await db.batch(["a3", "b1"].map((key) => ({ type: "put", key, value: "" })));
  fileSystem.onOperation = ({ kind }) => kind === "sync" ? "fail" : undefined;
  store.completeSyncs();
  await assertFails(() => doomed, "IO");
  assertEquals([keysOf((await near.next()).value), keysOf((await far.next()).value)], [["a1"], [
    "b1",
  ]]);
  await assertFails(() => near.next(), "IO", "a write failed");
});

Deno.test("a write that the log refuses is not reported, and the watch goes on", async () => {
  await using store = await withHeldSyncs();
  const { db, fileSystem } = store;
  store.completeSyncs();
  const watch = await db.watch();
  fileSystem.onOperation = ({ kind }) => kind === "write" ? "fail late" : undefined;
  await assertFails(() => db.put("refused", ""), "IO");
  fileSystem.onOperation = () => {};
  await db.put("next", "");
  assertEquals(keysOf((await watch.next()).value), ["next"]);
});

Deno.test("a watch that falls behind fails, while writers and other watches go on", async () => {
  await using store = await scratchStore();
  const { db } = store;
  const [idle, elsewhere, busy] = [
    await db.watch(),
    await db.watch({ prefix: "z" }),
    await db.watch(),
  ];
  const counting = busy.take(70).reduce((count) => count + 1, 0);
  for (let i = 0; i < 70; i++) await db.put("k", new Uint8Array(1 << 20));
  await db.put("z", "");
  await assertFails(() => idle.next(), "IO", "64 MiB");
  await assertFails(() => idle.next(), "IO", "64 MiB");
  assertEquals([await counting, keysOf((await elsewhere.next()).value)], [70, ["z"]]);
});

Deno.test("a write that is larger than the bound is reported whole, and so is one made while it syncs", async () => {
  await using store = await scratchStore();
  using watch = await store.db.watch();
  const large = ["a", "b"].map((key) => ({ type: "put", key, value: new Uint8Array(40 << 20) }));
  await Promise.all([store.db.batch(large, { sync: true }), store.db.put("c", "")]);
  assertEquals(await watch.take(2).map(keysOf).toArray(), [["a", "b"], ["c"]]);
});

Deno.test("many watches share one copy of a large write, and a narrow one holds only its part", async () => {
  await using store = await scratchStore();
  const { db } = store;
  const value = new Uint8Array(4 << 20).fill(1);
  const write = () =>
    db.batch([{ type: "put", key: "large", value }, { type: "put", key: "small", value: "" }]);
  const watches = await Promise.all(Array.from({ length: 200 }, () => db.watch()));
  const before = Deno.memoryUsage().external;
  await write();
  assertLess(Deno.memoryUsage().external - before, 200 << 20);
  for (const watch of watches) await watch.return();
  const narrow = await db.watch({ prefix: "small" });
  for (let i = 0; i < 20; i++) await write();
  assertEquals(await narrow.take(20).map(keysOf).toArray(), Array(20).fill(["small"]));
});

Deno.test("a reader keeps up with many writers that never pause", async () => {
  await using store = await scratchStore();
  const { db } = store;
  let written = 0, mostBehind = 0;
  const reading = (await db.watch()).take(64_000).forEach((_, read) =>
    mostBehind = Math.max(mostBehind, written - read)
  );
  await Promise.all(Array.from({ length: 64 }, async () => {
    for (let i = 0; i < 1000; i++, written++) await db.put("k", "");
  }));
  await reading;
  assertLess(mostBehind, 32_000);
});

Deno.test("a watch and a snapshot taken together divide the writes between them exactly", async () => {
  await using store = await scratchStore();
  const { db } = store;
  const before = db.increment("n", 1, { sync: true });
  const [watching, snapshot] = [db.watch(), db.snapshot()];
  await Promise.all([before, db.increment("n")]);
  const { value: [change] } = await (await watching).next();
  assertEquals([text(snapshot.getSync("n")), text(change.value)], ["1", "2"]);
});

Deno.test("each watch has its own copy, which outlives the memtable and the caller's buffer", async () => {
  await using store = await scratchStore({ memtableBytes: 256 });
  const { db } = store;
  const watches = [await db.watch({ prefix: "k" }), await db.watch({ prefix: "k" })];
  const value = Uint8Array.of(1);
  await db.put("k", value);
  value[0] = 2;
  for (let i = 0; i < 5; i++) await db.put("other", new Uint8Array(300).fill(3));
  for (const watch of watches) assertEquals((await watch.next()).value[0].value[0]++, 1);
});

Deno.test("closing the store ends a watch after its last write, and a read-only one has none", async () => {
  await using store = await scratchStore();
  const watch = await store.db.watch();
  await assertFails(() => store.db.watch({}, { signal: AbortSignal.abort() }), "INVALID_ARGUMENT");
  const last = store.db.put("last", "", { sync: true });
  const db = await store.reopen({ readOnly: true });
  await last;
  assertEquals(keysOf((await watch.next()).value), ["last"]);
  await assertFails(() => watch.next(), "CLOSED");
  await assertFails(() => db.watch(), "READ_ONLY", "Cannot watch");
});
