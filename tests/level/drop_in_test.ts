// The same calls on the adapter and on classic-level must have the same outcomes.
import { Buffer } from "node:buffer";
import { ClassicLevel } from "npm:classic-level@3.0.0";
import { AmethystLevel } from "../../level/mod.ts";
import { assertEquals, assertGreater } from "../assert.ts";
import { scratchDirectory } from "../support/stores.ts";
import { RandomCalls } from "./random_calls.ts";

const SEEDS = Number(Deno.env.get("LEVEL_SEEDS") ?? 3);
const CALLS_PER_SEED = 700;

/** A result, with the class of each binary part and the size of the memory behind it. */
function describe(result) {
  if (Array.isArray(result)) return result.map(describe);
  if (!ArrayBuffer.isView(result)) return result;
  const { constructor, byteOffset, buffer } = result;
  return [constructor.name, byteOffset, buffer.byteLength, Buffer.from(result).toString("hex")];
}

async function outcome(call) {
  let ending = "threw";
  try {
    const result = call();
    ending = "rejected";
    return { result: describe(await result) };
  } catch ({ name, code }) {
    return { [ending]: [name, code] };
  }
}

async function onBoth(use, options?) {
  using root = scratchDirectory();
  await using ours = new AmethystLevel(`${root.path}/ours`, options);
  await using theirs = new ClassicLevel(`${root.path}/theirs`, options);
  await Promise.all([ours.open(), theirs.open()]);
  await use(ours, theirs);
}

function sameTest(name, calls, options?) {
  Deno.test(name, () =>
    onBoth(async (ours, theirs) => {
      for (const call of calls) {
        const expected = await outcome(() => call(theirs));
        assertEquals(await outcome(() => call(ours)), expected, `Unlike classic-level: ${call}`);
      }
    }, options));
}

for (let seed = 1; seed <= SEEDS; seed++) {
  Deno.test(`random calls end as they do on classic-level, with seed ${seed}`, () =>
    onBoth(async (...databases) => {
      const [ours, theirs] = databases.map((db) =>
        new RandomCalls(db, seed, db instanceof ClassicLevel)
      );
      await Promise.all([...ours.sublevels, ...theirs.sublevels].map((db) => db.open()));
      let successes = 0;
      for (let step = 0; step < CALLS_PER_SEED; step++) {
        const [[name, ourCall], [, theirCall]] = [ours.next(), theirs.next()];
        const [actual, expected] = [await outcome(ourCall), await outcome(theirCall)];
        assertEquals({ step, name, ...actual }, { step, name, ...expected });
        if ("result" in actual) successes++;
      }
      assertGreater(successes, CALLS_PER_SEED * 0.7);
      const raw = { keyEncoding: "hex", valueEncoding: "hex" };
      assertEquals(await ours.db.iterator(raw).all(), await theirs.db.iterator(raw).all());
    }));
}

sameTest("the adapter claims the capabilities that classic-level does", [(db) => db.supports]);

sameTest("a binary result is a Buffer with memory of its own, whatever its size", [
  (db) => db.put("floats", Float32Array.of(1, 2, 3)),
  async (db) => [...new Float32Array((await db.get("floats")).buffer)],
  (db) =>
    db.batch([0, 100, 5000, 70_000].map((key) => ({ type: "put", key, value: "v".repeat(key) }))),
  (db) => db.iterator({ keyEncoding: "buffer" }).all(),
], { valueEncoding: "view" });

sameTest("sizes and flags may be as loose as classic-level lets them be", [
  (db) => db.put("a", "1", { sync: 1 }),
  (db) => db.batch().del("a").write({ sync: null }),
  (db) => db.compactRange(undefined, undefined),
  (db) => db.compactRange("a"),
  (db) => db.approximateSize(undefined, undefined),
  (db) => db.clear({ limit: 2 ** 60 }),
], { cacheSize: 1e6 / 3, writeBufferSize: 2 ** 30 });

sameTest("a bound that is encoded as undefined does not clear the store", [
  (db) => db.put("a", "1"),
  (db) => db.clear({ lt: undefined }),
  (db) => db.keys().all(),
], { keyEncoding: "json" });

const broken = {
  get keyEncoding() {
    throw new RangeError("from a getter");
  },
};

sameTest("a getter that throws fails the call in the same way", [
  (db) => db.get("a", broken),
  (db) => db.getSync("a", broken),
  (db) => db.batch([{ type: "del", key: "a" }], broken),
  (db) => db.batch().del("a", broken),
  (db) => db.iterator().seek("a", broken),
  (db) => db.sublevel("a", broken),
]);

sameTest("a new sublevel is open once any other call has settled", [
  async (db) => {
    const statuses = new Set();
    for (let i = 0; i < 1000; i++) {
      const nested = db.sublevel("a").sublevel("b").sublevel("c").sublevel("d");
      await db.get("key");
      statuses.add(nested.status);
    }
    return [...statuses];
  },
]);

sameTest("calls settle before a close that was made after them", [
  async (db) => {
    const settledLast = new Set();
    for (let i = 0; i < 20; i++) {
      // With nothing to write, the store may close without a turn of the event loop.
      await db.close();
      await db.open({ store: { readOnly: true } });
      await db.sublevel("a").open();
      let last;
      const calls = { get: db.get("a"), close: db.close() };
      await Promise.all(Object.keys(calls).map((name) => calls[name].then(() => last = name)));
      settledLast.add(last);
    }
    return [...settledLast];
  },
]);
