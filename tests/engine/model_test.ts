import fc from "npm:fast-check@4.3.0";
import { assertGreater } from "../assert.ts";
import { runHistory } from "./model.ts";

// MODEL_RUNS=2000 MODEL_SEED=7 explores further. A failure prints its shrunken history.
const numRuns = Number(Deno.env.get("MODEL_RUNS") ?? 25);
const seed = Number(Deno.env.get("MODEL_SEED") ?? 1);

const unit = fc.constantFrom("\x00", "a", "b", "c", "d", "e", "\xff");
const key = fc.oneof(
  { weight: 8, arbitrary: fc.string({ unit, minLength: 2, maxLength: 3 }) },
  { weight: 1, arbitrary: fc.string({ unit, maxLength: 1 }) },
  { weight: 1, arbitrary: fc.string({ unit, maxLength: 3 }).map((end) => "common/prefix" + end) },
);
const value = fc.tuple(fc.nat(999), fc.constantFrom(0, 1, 5, 10, 20, 40, 40, 300))
  .map(([stamp, repeats]) => String(stamp).repeat(repeats));
const optional = (fields) => fc.record(fields, { requiredKeys: [] });
const bounds = { start: key, end: key, prefix: fc.string({ unit, maxLength: 2 }) };
const range = optional(bounds);
const options = optional({
  ...bounds,
  after: key,
  reverse: fc.boolean(),
  limit: fc.nat(30),
  keysOnly: fc.boolean(),
});

const weighted = (tag, choices) =>
  fc.oneof(...choices.map(([weight, name, fields]) => ({
    weight,
    arbitrary: fc.record({ [tag]: fc.constant(name), ...fields }),
  })));

const point = weighted("type", [
  [12, "put", { key, value }],
  [2, "put", { key, value, ttlMs: fc.integer({ min: 1, max: 5000 }) }],
  [3, "delete", { key }],
]);
const operation = fc.oneof({ weight: 12, arbitrary: point }, {
  weight: 1,
  arbitrary: fc.oneof(
    range.map((fields) => ({ type: "deleteRange", all: true, ...fields })),
    weighted("type", [[1, "deleteRange", {
      prefix: fc.string({ unit, minLength: 1, maxLength: 2 }),
    }]]),
  ),
});
const list = (item, maxLength) => fc.array(item, { minLength: 1, maxLength, size: "max" });

const step = weighted("action", [
  [20, "write", { operation }],
  [20, "batch", { operations: list(point, 40) }],
  [2, "batch", { operations: list(operation, 8) }],
  [2, "swap", { key, guess: fc.constantFrom("right", undefined, ""), operations: list(point, 3) }],
  [3, "transaction", {
    operations: list(operation, 6),
    key,
    options,
    throws: fc.constantFrom(false, false, true),
  }],
  [2, "increment", { key, by: fc.integer() }],
  [2, "getEntry", { key }],
  [3, "refresh"],
  [8, "get", { key }],
  [4, "lateGet", { key }],
  [8, "scan", { options }],
  [2, "count", { range }],
  [2, "slowScan", { options }],
  [2, "snapshot", { options }],
  [1, "checkDeferred"],
  [4, "readBurst", { keys: list(key, 3) }],
  [3, "writeBurst", { keys: list(key, 3) }],
  [3, "wait", { durationMs: fc.nat(1500) }],
  [25, "deliver", { choice: fc.nat(2) }],
  [2, "flush"],
  [1, "compact", { range }],
  [1, "settle"],
  [1, "reopen"],
]);

const settings = fc.record({
  memtableBytes: fc.constantFrom(512, 2048, 8192),
  cacheBytes: fc.constantFrom(0, 8192, 1 << 20),
  indexCacheBytes: fc.constantFrom(0, 1 << 20),
  bloomBitsPerKey: fc.constantFrom(0, 0, 10),
  compression: fc.constantFrom("none", "lz4"),
  format1Every: fc.constantFrom(undefined, 2, 3),
  isDiskSlow: fc.constantFrom(false, false, true),
  cooldownMs: fc.constantFrom(0, 500),
});

for (const strategy of ["adaptive", "tiered", "leveled"]) {
  Deno.test(`random histories match a sorted map under the ${strategy} strategy`, async () => {
    const seen = { flushes: 0, merges: 0, toLeveled: 0, toTiered: 0 };
    await fc.assert(
      fc.asyncProperty(
        settings,
        list(step, 300),
        (chosen, steps) => runHistory({ ...chosen, strategy }, steps, seen),
      ),
      { seed, numRuns },
    );
    assertGreater(seen.merges, 5 * numRuns);
    if (strategy === "adaptive") assertGreater(Math.min(seen.toLeveled, seen.toTiered), numRuns);
  });
}
