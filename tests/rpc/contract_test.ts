// One suite, run against the embedded store, the client, and the client of a cluster.
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { open } from "../../mod.ts";
import { assert, assertEquals, assertGreater, assertThrows } from "../assert.ts";
import { startNats } from "../cluster/harness.ts";
import { assertCode, bytes, keysOf, serve, sleep, text } from "./harness.ts";

function contract(name, test) {
  Deno.test(`embedded: ${name}`, async () => {
    await using service = await serve();
    await test(service.store, { ...service, copyName: join(service.root, "backups", "copy") });
  });
  Deno.test(`client: ${name}`, async () => {
    await using service = await serve();
    await test(service.db, { ...service, copyName: "copy" });
  });
  Deno.test(`cluster: ${name}`, async () => {
    await using cluster = await startNats();
    const { db, node } = await cluster.startNode("data");
    await test(db, { root: cluster.root, store: node, copyName: "copy" });
  });
}

const putAll = (db, keys) => db.batch(keys.map((key) => ({ type: "put", key, value: key })));

contract("an empty key and an empty value are told from absence", async (db) => {
  assertEquals(await db.get(""), undefined);
  await db.put("", "");
  await db.put(Uint8Array.of(0, 255), Uint8Array.of(255, 0));
  assertEquals(
    await db.getMany(["", "missing", Uint8Array.of(0, 255)]),
    [bytes(""), undefined, Uint8Array.of(255, 0)],
  );
  assertEquals(await db.scan({ limit: 1 }).next(), {
    done: false,
    value: { key: bytes(""), value: bytes("") },
  });
  await db.delete("");
  assertEquals(await db.get(""), undefined);
});

contract("a buffer may be changed as soon as put is called", async (db) => {
  const value = bytes("before");
  const written = db.put("k", value);
  value.fill(0);
  await written;
  assertEquals(await db.get("k"), bytes("before"));
});

contract("scans follow bounds, prefix, direction and limit in byte order", async (db) => {
  const sorted = ["a", "p~", "pÿ", "p\uFFFF", "p😀", "z"];
  await putAll(db, sorted.toReversed());
  const cases = [
    [undefined, sorted],
    [{ prefix: "p" }, sorted.slice(1, 5)],
    [{ start: "pÿ", end: "z" }, sorted.slice(2, 5)],
    [{ prefix: "p", start: "a", reverse: true, limit: 2 }, ["p😀", "p\uFFFF"]],
    [{ limit: Infinity, start: "" }, sorted],
    [{ limit: 0 }, []],
    [{ end: "" }, []],
    [{ start: "z", end: "a" }, []],
  ];
  for (const [options, keys] of cases) assertEquals(await keysOf(db.scan(options)), keys);
  assertEquals(await Array.fromAsync(db.scan({ prefix: "z", keysOnly: true })), [
    { key: bytes("z"), value: bytes("") },
  ]);
  assertEquals([await db.count(), await db.count({ prefix: "p" })], [6, 4]);
});

contract("a scan sees one moment, and steps taken together come in order", async (db) => {
  const keys = Array.from({ length: 20_000 }, (_, i) => String(i).padStart(5, "0"));
  await putAll(db, keys);
  const scan = db.scan();
  const steps = await Promise.all([scan.next(), scan.next(), scan.next()]);
  await db.deleteRange({ all: true });
  assertEquals([...steps.map(({ value }) => text(value.key)), ...await keysOf(scan)], keys);
});

contract("deleteRange removes its range, and everything only when told to", async (db) => {
  await putAll(db, ["a", "b1", "b2", "c", "d"]);
  for (const range of [{}, { prefix: "" }, { start: "" }]) {
    await assertCode(() => db.deleteRange(range), "INVALID_ARGUMENT", "all: true");
  }
  await db.deleteRange({ start: "a", end: "" });
  await db.deleteRange({ prefix: "b" });
  await db.batch([{ type: "deleteRange", start: "c" }, { type: "put", key: "d", value: "" }]);
  assertEquals(await keysOf(db.scan()), ["a", "d"]);
  await db.deleteRange({ all: true });
  assertEquals(await db.count(), 0);
});

contract("keys expire, and expiry times survive a scan into a batch", async (db) => {
  const expiresAtMs = Date.now() + 3_600_000;
  await db.put("brief", "old");
  await db.put("brief", "new", { ttlMs: 0.5 });
  await db.put("dated", "v", { expiresAtMs });
  await db.batch([{ type: "put", key: "long", value: "v", ttlMs: 7_200_000 }]);
  await sleep(20);
  assertEquals(await db.get("brief"), undefined);
  const entries = await Array.fromAsync(db.scan());
  assertEquals(entries[0].expiresAtMs, expiresAtMs);
  assertGreater(entries[1].expiresAtMs, expiresAtMs);
  await db.deleteRange({ all: true });
  await db.batch(entries.map((entry) => ({ type: "put", ...entry })));
  assertEquals(await Array.fromAsync(db.scan()), entries);
});

contract("a batch whose expectation fails writes nothing", async (db) => {
  await db.put("empty", "");
  const write = (key, value) =>
    db.batch([{ type: "put", key: "k", value: "v" }], { expect: [{ key, value }] });
  await assertCode(() => write("empty", undefined), "CONFLICT");
  await assertCode(() => write("absent", ""), "CONFLICT");
  assertEquals(await db.get("k"), undefined);
  await write("empty", "");
  await write("absent", undefined);
  assertEquals(await db.get("k"), bytes("v"));
});

contract("a counter raised by 100 compare-and-swap loops ends exact", async (db) => {
  const raise = async () => {
    while (true) {
      const value = await db.get("n");
      const put = { type: "put", key: "n", value: String(Number(text(value) ?? 0) + 1) };
      try {
        return await db.batch([put], { expect: [{ key: "n", value }] });
      } catch (error) {
        assertEquals(error.code, "CONFLICT");
      }
    }
  };
  await Promise.all(Array.from({ length: 100 }, raise));
  assertEquals(text(await db.get("n")), "100");
});

contract("bad arguments are refused, and nothing is written", async (db) => {
  const calls = [
    () => db.get(7),
    () => db.getMany("k"),
    () => db.put("\uD800", "v"),
    () => db.put(new Uint8Array(65537), "v"),
    () => db.put("k", undefined),
    () => db.put("k", "v", { ttlMs: 0 }),
    () => db.put("k", "v", { ttl: 5 }),
    () => db.delete("k", { sync: 1 }),
    () => db.batch([{ type: "put", key: "k", value: "v" }, { type: "merge", key: "k" }]),
    () => db.batch([{ type: "put", key: "k", value: "v" }], { expect: [{ key: "k", val: "" }] }),
    () => db.count({ prefx: "k" }),
    () => db.checkpoint(""),
  ];
  for (const call of calls) await assertCode(call, "INVALID_ARGUMENT");
  assertEquals(assertThrows(() => db.scan({ limit: -1 })).code, "INVALID_ARGUMENT");
  assertEquals(await db.count(), 0);
});

contract("maintenance calls act, and stats report it", async (db, { store, root, copyName }) => {
  await putAll(db, ["a", "b"]);
  await db.flush();
  await putAll(db, ["a", "c"]);
  await db.compact();
  await db.settle();
  assertGreater(await db.approximateSize(), 0);
  const stats = await db.stats();
  assertEquals([stats.totals.flushes, stats.segments.length], [2, 1]);
  // A node's lag moves on.
  assertEquals({ ...stats, cluster: undefined }, { ...store.stats(), cluster: undefined });
  await db.checkpoint(copyName);
  await using copy = await open(join(root, "backups", "copy"));
  assertEquals(await keysOf(copy.scan()), ["a", "b", "c"]);
});

contract("close lets pending writes finish, then refuses calls and scans", async (db) => {
  await putAll(db, ["a", "b"]);
  const scan = db.scan();
  const pending = db.put("k", "v", { sync: true });
  await Promise.all([db.close(), pending, db.close()]);
  await assertCode(() => db.get("k"), "CLOSED");
  await assertCode(() => scan.next(), "CLOSED");
});

contract("the largest value goes in and comes back", async (db) => {
  const value = new Uint8Array(64 * 1024 * 1024).fill(7);
  await db.put("large", value);
  assert(Buffer.from(value.buffer).equals(await db.get("large")));
  assertEquals(await Array.fromAsync(db.scan(), (entry) => entry.value.length), [value.length]);
});

contract("has and getEntry tell presence and expiry", async (db) => {
  const expiresAtMs = Date.now() + 3_600_000;
  await db.put("", "");
  await db.put("dated", "v", { expiresAtMs });
  await db.put("brief", "v", { expiresAtMs: 1 });
  for (let round = 0; round < 2; round++, await db.flush()) {
    const keys = ["", "dated", "brief", "none"];
    assertEquals(await Promise.all(keys.map((key) => db.has(key))), [true, true, false, false]);
    assertEquals(await Promise.all(keys.map((key) => db.getEntry(key))), [
      { key: bytes(""), value: bytes("") },
      { key: bytes("dated"), value: bytes("v"), expiresAtMs },
      undefined,
      undefined,
    ]);
  }
});

contract(
  "pages that resume after their last key miss and repeat nothing, either way",
  async (db) => {
    const longest = (last) => new Uint8Array(65_536).fill(255).fill(last, -1);
    const keys = [...["", "\0", "a", "a\0", "a\0\0", "b"].map(bytes), longest(7), longest(255)];
    await putAll(db, keys);
    for (const reverse of [false, true]) {
      const paged = [];
      for (
        let page;
        (page = await db.scan({ after: paged.at(-1), reverse, limit: 1 }).toArray()).length > 0;
      ) {
        paged.push(page[0].key);
      }
      assert(
        paged.length === keys.length &&
          paged.every((key, i) => Buffer.compare(key, keys.at(reverse ? -1 - i : i)) === 0),
      );
    }
    assertEquals(await keysOf(db.scan({ prefix: "a", after: "" })), ["a", "a\0", "a\0\0"]);
    assertEquals(await keysOf(db.scan({ prefix: "a", after: "b" })), []);
  },
);

contract("a conflict carries the key that failed, however long", async (db) => {
  const long = "k".repeat(60_000);
  await db.put(long, "");
  const expect = [{ key: "absent", value: undefined }, { key: long, value: "other" }];
  assertEquals(text((await assertCode(() => db.batch([], { expect }), "CONFLICT")).key), long);
});

contract(
  "concurrent increments each get a number of their own, and keep the expiry",
  async (db) => {
    const counts = await Promise.all(Array.from({ length: 300 }, () => db.increment("n")));
    assertEquals(counts.sort((a, b) => a - b), Array.from({ length: 300 }, (_, i) => i + 1));
    assertEquals([
      await db.increment("n", 0),
      await db.increment("n", -301),
      text(await db.get("n")),
    ], [300, -1, "-1"]);
    const expiresAtMs = Date.now() + 3_600_000;
    await db.put("dated", "007", { expiresAtMs });
    await db.increment("dated", 2 ** 53 - 8, { sync: true });
    assertEquals(await db.getEntry("dated"), {
      key: bytes("dated"),
      value: bytes("9007199254740991"),
      expiresAtMs,
    });
    await db.put("expired", "5", { expiresAtMs: 1 });
    await db.increment("expired");
    assertEquals(await db.getEntry("expired"), { key: bytes("expired"), value: bytes("1") });
  },
);

contract("increment refuses what is not a whole number, or would not be exact", async (db) => {
  for (
    const value of [
      "",
      "1.5",
      "1e3",
      " 1",
      "1\n",
      "0x1",
      "\uFEFF1",
      "-",
      "9007199254740991",
      "9007199254740993",
      "1".repeat(999),
    ]
  ) {
    await db.put("n", value);
    await assertCode(() => db.increment("n"), "INVALID_ARGUMENT", '"n"');
    assertEquals(await db.get("n"), bytes(value));
  }
  for (const by of [0.5, NaN, 2 ** 53, "1", 1n, null]) {
    await assertCode(() => db.increment("m", by), "INVALID_ARGUMENT", "amount");
  }
  assertEquals(await db.has("m"), false);
});

contract("a watch reports each later write to its range, in order and whole", async (db) => {
  await db.put("b/before", "");
  using watch = await db.watch({ start: "b" });
  const expiresAtMs = Date.now() + 3_600_000;
  await db.put("a", "outside");
  await db.batch([
    { type: "put", key: "b", value: "1", expiresAtMs },
    { type: "delete", key: "a" },
    { type: "delete", key: "c" },
  ]);
  await db.batch([{ type: "delete", key: "b" }], { expect: [{ key: "b", value: "2" }] }).catch(
    () => {},
  );
  await db.increment("n");
  await db.deleteRange({ end: "b" });
  await db.deleteRange({ start: "a", end: "c" });
  await db.deleteRange({ all: true });
  assertEquals(await watch.take(4).toArray(), [
    [{ type: "put", key: bytes("b"), value: bytes("1"), expiresAtMs }, {
      type: "delete",
      key: bytes("c"),
    }],
    [{ type: "put", key: bytes("n"), value: bytes("1") }],
    [{ type: "deleteRange", start: bytes("b"), end: bytes("c") }],
    [{ type: "deleteRange", start: bytes("b") }],
  ]);
});

contract(
  "a waiting watch ends when it is disposed, and fails when its store is closed",
  async (db) => {
    const [disposed, orphaned] = [await db.watch(), await db.watch()];
    const steps = [
      disposed.map((batch) => batch).next(),
      assertCode(() => orphaned.next(), "CLOSED"),
    ];
    disposed[Symbol.dispose]();
    assertEquals((await steps[0]).done, true);
    await Promise.all([db.close(), steps[1]]);
  },
);
