import { assert, assertEquals, assertRejects } from "../assert.ts";
import { levelTest } from "./scratch_level.ts";

const OPTION_TAKERS = [
  (db, options) => db.get("a", options),
  (db, options) => db.getSync("a", options),
  (db, options) => db.getMany(["a", "b"], options),
  (db, options) => db.has("a", options),
  (db, options) => db.hasMany(["a", "b"], options),
  (db, options) => db.put("a", "1", options),
  (db, options) => db.del("a", options),
  (db, options) => db.batch([{ type: "del", key: "a" }, { type: "del", key: "b" }], options),
  (db, options) => db.batch().put("a", "1", options).write(),
  (db, options) => db.batch().del("a", options).write(),
  (db, options) => db.batch().del("a").write(options),
  (db, options) => db.clear(options),
  (db, options) => db.iterator(options).all(),
  (db, options) => db.keys(options).all(),
  (db, options) => db.values(options).all(),
  (db, options) => db.keys().seek("a", options),
  (db, options) => db.sublevel("inner", options).open(),
  (db, options) => db.open(options),
  (db, options) => db.approximateSize?.("a", "b", options),
  (db, options) => db.compactRange?.("a", "b", options),
];

levelTest("no option is read twice, be it an own getter or an inherited one", async (db) => {
  const sublevel = db.sublevel("outer");
  await sublevel.open();
  const snapshot = db.snapshot();
  const fields = { keyEncoding: "utf8", valueEncoding: "hex", sync: false, lt: "z", snapshot };
  for (const target of [db, sublevel]) {
    for (const call of OPTION_TAKERS) {
      const reads = [];
      const own = {};
      for (const [name, value] of Object.entries({ ...fields, sublevel: null, separator: "!" })) {
        Object.defineProperty(own, name, {
          enumerable: true,
          get: () => (reads.push(name), value),
        });
      }
      for (const options of [own, Object.create(own)]) {
        await call(target, options);
        assertEquals(reads, [...new Set(reads)], `${call} read ${reads}`);
        reads.length = 0;
      }
    }
  }
});

/** An object whose fields are all getters of its class. */
function ofClass(fields) {
  const getters = Object.entries(fields).map(([name, value]) => [name, { get: () => value }]);
  return Object.create(Object.defineProperties({}, Object.fromEntries(getters)));
}

levelTest("a bound or a limit that is a class's getter restricts a clear", async (db) => {
  for (const target of [db, db.sublevel("inner")]) {
    await target.batch([..."abcdef"].map((key) => ({ type: "put", key, value: key })));
    await target.clear(ofClass({ gte: "b", lt: "d" }));
    await target.clear(ofClass({ reverse: true, limit: 1 }));
    assertEquals(await target.keys(ofClass({ lte: "d" })).all(), ["a", "d"]);
    assertEquals(await target.values().all(), ["a", "d", "e"]);
  }
});

levelTest("the fields of a batch's operations may be getters of a class", async (db) => {
  const sublevel = db.sublevel("inner");
  await db.batch([ofClass({ type: "put", key: "a", value: [1], valueEncoding: "json", sublevel })]);
  assertEquals(await db.iterator().all(), [["!inner!a", "[1]"]]);
});

levelTest("a call made while opening takes its arguments as they were", async (db) => {
  const [write, range] = [{ type: "put", key: "a", value: "1" }, { lt: "a" }];
  const calls = [db.batch([write]), db.clear(range)];
  [write.value, range.lt] = ["2", "z"];
  await Promise.all(calls);
  assertEquals(await db.get("a"), "1");
});

levelTest("the constructor's options may be getters of a class", async (db) => {
  await assertRejects(() => db.open());
  await db.open(ofClass({ createIfMissing: true }));
  assertEquals(db.status, "open");
}, ofClass({ createIfMissing: false }));

levelTest("the store's options may be getters of a class", async (db) => {
  class ReadOnly {
    #value = true;
    get readOnly() {
      return this.#value;
    }
  }
  await db.put("key", "value");
  await db.close();
  await db.open({ store: new ReadOnly() });
  assertEquals((await assertRejects(() => db.del("key"))).code, "LEVEL_READONLY");
});

levelTest("getters that use the database do not disturb the batch being read", async (db) => {
  await db.open();
  const pending = [];
  await db.batch(["a", "b"].map((key) => ({
    type: "put",
    key,
    get value() {
      pending.push(db.put(`${key}-inner`, "inner"));
      return db.getSync(`${key}-inner`) + key;
    },
  })));
  await Promise.all(pending);
  await db.close();
  await db.open();
  assertEquals(await db.values().all(), ["innera", "inner", "innerb", "inner"]);
});

async function assertLetsTimersFire(call) {
  let hasFired = false;
  const timer = setTimeout(() => hasFired = true);
  const deadlineMs = performance.now() + 2000;
  while (!hasFired && performance.now() < deadlineMs) await call().catch(() => {});
  clearTimeout(timer);
  assert(hasFired, `A loop of ${call} starved a timer`);
}

async function assertNoLoopStarves(db) {
  const early = db.iterator();
  await db.open();
  const [keys, values, batch, snapshot] = [db.keys(), db.values(), db.batch(), db.snapshot()];
  const loops = [
    () => db.open(),
    () => db.get("absent"),
    () => db.get(null),
    () => db.getMany([]),
    () => db.has(null),
    () => db.hasMany([]),
    () => db.put("key", null),
    () => db.del(null),
    () => db.batch([]),
    () => db.clear({ limit: 0 }),
    () => early.next(),
    () => keys.nextv(1),
    () => values.all(),
    () => values.close(),
    () => batch.write(),
    () => batch.close(),
    () => snapshot.close(),
    () => db.close(),
    () => db.get("closed"),
  ];
  for (const call of loops) await assertLetsTimersFire(call);
}

levelTest("no loop of calls starves timers, however they settle", async (db) => {
  await assertNoLoopStarves(db);
  await assertLetsTimersFire(() => db.approximateSize("a", "b"));
  await assertLetsTimersFire(() => db.compactRange());
});

levelTest("no loop of a sublevel's calls starves timers", async (db) => {
  const sublevel = db.sublevel("a").sublevel("b");
  await assertNoLoopStarves(sublevel);
  await assertLetsTimersFire(() => sublevel.open().then(() => sublevel.close()));
  await db.close();
  await assertLetsTimersFire(() => sublevel.open());
});
