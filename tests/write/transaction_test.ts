import { assertEquals, assertRejects, assertThrows } from "../assert.ts";
import {
  assertFails,
  bytes,
  fill,
  keyOf,
  keysOf,
  manualStore,
  scratchStore,
  text,
} from "../support/stores.ts";

Deno.test("a transaction sees its own writes in gets and scans, over memtables and segments", async () => {
  await using store = await manualStore();
  const { db, clock } = store;
  for (const key of ["a", "b", "c", "d"]) await db.put(key, "old");
  await db.flush();
  await db.put("e", "old");
  const seen = await db.transaction((tx) => {
    tx.put("a", "new", { ttlMs: 50 });
    tx.delete("b");
    const early = tx.scan();
    tx.deleteRange({ start: "d" });
    tx.put("f", "new");
    return {
      entry: tx.getEntry("a"),
      has: ["b", "c", "e", "f"].map((key) => tx.has(key)),
      early: keysOf(early),
      late: keysOf(tx.scan({ reverse: true })),
      outside: text(db.getSync("a")),
    };
  });
  assertEquals(seen, {
    entry: { key: bytes("a"), value: bytes("new"), expiresAtMs: clock.nowMs() + 50 },
    has: [false, true, false, true],
    early: ["a", "c", "d", "e"],
    late: ["f", "c", "a"],
    outside: "old",
  });
  assertEquals(keysOf((await store.reopen()).scanSync()), ["a", "c", "f"]);
});

Deno.test("a transaction may rewrite what it scans, however much that is, while flushes go on", async () => {
  await using store = await manualStore({ memtableBytes: 65_536 });
  const { db } = store;
  await fill(db, 0, 20_000);
  await db.transaction((tx) => {
    for (const { key, value } of tx.scan()) {
      tx.put(`copy/${text(key)}`, value);
      tx.delete(key);
      assertEquals(tx.get(`copy/${text(key)}`), value);
    }
  });
  assertEquals([await db.count({ prefix: "copy/" }), await db.has(keyOf(7))], [20_000, false]);
});

Deno.test("concurrent transactions never conflict, and each sees the one before", async () => {
  await using store = await scratchStore({ sync: true });
  const next = () =>
    store.db.transaction((tx) => {
      const count = Number(text(tx.get("n")) ?? 0) + 1;
      tx.put("n", String(count));
      return count;
    });
  assertEquals(
    await Promise.all(Array.from({ length: 1000 }, next)),
    Array.from({ length: 1000 }, (_, i) => i + 1),
  );
});

Deno.test("no key expires in the middle of a transaction", async () => {
  await using store = await manualStore();
  await store.db.put("brief", "", { ttlMs: 10 });
  const seen = await store.db.transaction((tx) => {
    store.clock.elapsedMs += 20;
    return [tx.has("brief"), keysOf(tx.scan())];
  });
  assertEquals(seen, [true, ["brief"]]);
});

Deno.test("a transaction that throws writes nothing, rejects with that, and pins nothing", async () => {
  await using store = await scratchStore();
  const { db } = store;
  await db.put("k", "");
  const failure = new RangeError("no");
  const work = (tx) => {
    tx.put("other", "");
    tx.scan().next();
    throw failure;
  };
  assertEquals(await assertRejects(() => db.transaction(work)) === failure, true);
  assertEquals([keysOf(db.scanSync()), db.stats().pinned.scans], [["k"], 0]);
});

Deno.test("a transaction that breaks a rule is refused whole, even if it hides the error", async () => {
  await using store = await scratchStore();
  const { db } = store;
  const inner = [];
  const breaches = [
    [() => Promise.resolve(), "synchronous"],
    [() => ({ then() {} }), "synchronous"],
    [(tx) => (async () => (await 0, tx.put("late", "")))(), "synchronous"],
    ...[
      () => db.put("direct", ""),
      () => db.put("direct", "", { misspelt: 1 }),
      () => db.delete("direct"),
      () => db.deleteRange({ all: true }),
      () => db.batch([]),
      () => db.increment("direct"),
      () => db.transaction((tx) => tx.put("nested", "")),
    ].map((write) => [() => void inner.push(write()), "inside a transaction"]),
    [(tx) => {
      const value = new Uint8Array(60 << 20);
      assertThrows(() => Array.from({ length: 6 }, () => tx.put("large", value)));
    }, "limits"],
  ];
  for (const [breach, message] of breaches) {
    await assertFails(
      () => db.transaction((tx) => (tx.put("k", ""), breach(tx))),
      "INVALID_ARGUMENT",
      message,
    );
  }
  for (const write of inner) await assertFails(() => write, "INVALID_ARGUMENT");
  let hasRun = false;
  for (const work of [async () => hasRun = await true, function* () {}, undefined, "put"]) {
    await assertFails(() => db.transaction(work), "INVALID_ARGUMENT");
  }
  assertEquals([hasRun, await db.count()], [false, 0]);
});

Deno.test("a bad argument throws at once, and the transaction may go on", async () => {
  await using store = await scratchStore();
  await store.db.transaction((tx) => {
    for (
      const call of [
        () => tx.put("k", 7),
        () => tx.put("k", "", { sync: true }),
        () => tx.get(),
        () => tx.deleteRange({}),
      ]
    ) {
      assertEquals(assertThrows(call).code, "INVALID_ARGUMENT");
    }
    tx.put("fine", "");
  });
  assertEquals(keysOf(store.db.scanSync()), ["fine"]);
});

Deno.test("tx and its unfinished scans are of no use afterwards, even inside the next", async () => {
  await using store = await scratchStore();
  const { db } = store;
  await db.put("k", "1");
  const [tx, scan] = await db.transaction((tx) => [tx, tx.scan()]);
  const tryAll = () => {
    for (
      const call of ["get", "getEntry", "has", "delete", "increment"].map((name) => () =>
        tx[name]("k")
      )
        .concat(
          () => tx.put("k", "2"),
          () => tx.deleteRange({ all: true }),
          () => tx.scan(),
          () => scan.next(),
        )
    ) {
      assertEquals(assertThrows(call).code, "INVALID_ARGUMENT");
    }
  };
  tryAll();
  await db.transaction(tryAll);
  assertEquals([text(db.getSync("k")), db.stats().pinned.scans], ["1", 0]);
});

Deno.test("a transaction that closes its store, or has a read-only one, writes nothing", async () => {
  await using store = await scratchStore();
  await assertFails(
    () => store.db.transaction((tx) => void (tx.put("k", ""), store.db.close())),
    "CLOSED",
  );
  const db = await store.reopen({ readOnly: true });
  await assertFails(() => db.transaction(() => {}), "READ_ONLY");
  assertEquals(await db.count(), 0);
});
