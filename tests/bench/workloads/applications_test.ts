import { asPeer } from "../../../bench/peers/stores/amethyst.ts";
import { Table } from "../../../bench/workloads/applications/table.ts";
import { APPLICATIONS } from "../../../bench/workloads/catalog.ts";
import { operationsOf, runSteps } from "../../../bench/workloads/phase.ts";
import { Random } from "../../../bench/workloads/random.ts";
import { assert, assertEquals, assertGreater, assertLess, assertThrows } from "../../assert.ts";
import { bytes, scratchStore, text } from "../../support/stores.ts";

/** By phase: the calls that a workload makes of a real store. */
async function trace(workload, keys, readShare = 0) {
  await using store = await scratchStore();
  const real = asPeer(store.db);
  const phases = {};
  let calls;
  const note = (kind, key, size, ttlMs?) =>
    calls.push({ kind, key: text(key), table: text(key).split("/")[0], size, ttlMs });
  const peer = {
    batch: (
      pairs,
    ) => (pairs.forEach((pair) => note("put", pair.key, pair.value.length, pair.ttlMs)),
      real.batch(pairs)),
    put: (key, value) => (note("put", key, value.length), real.put(key, value)),
    get: (key) => (note("get", key, 0), real.get(key)),
    scan: (key, limit) => (note("scan", key, limit), real.scan(key, limit)),
  };
  const plan = APPLICATIONS[workload]({ peer, random: new Random(1), keys, readShare });
  for (const { name, stages } of plan.phases) {
    calls = phases[name] = [];
    for (const stage of stages) await runSteps(stage);
  }
  assertEquals(Object.values(phases).flat().length, operationsOf(plan));
  return phases;
}

const shareOf = (calls, kind, table?) =>
  calls.filter((call) => call.kind === kind && (table ?? call.table) === call.table).length /
  calls.length;
const assertNear = (actual, expected, margin = 0.01) =>
  assertLess(Math.abs(actual - expected), margin, `${actual} is not near ${expected}`);

Deno.test("app only adds events, expires sessions, scans feeds and gets from the catalogue", async () => {
  const { run } = await trace("app", 4000, 0.2);
  assertNear(shareOf(run, "scan", "feed"), 0.16);
  assertNear(shareOf(run, "get", "catalogue"), 0.04);
  assertNear(shareOf(run, "put"), 0.8);
  assertNear(shareOf(run, "put", "feed"), 0.016, 0.001);
  const keysOf = (table) => run.filter((call) => call.table === table).map((call) => call.key);
  assertGreater(new Set(keysOf("event")).size, keysOf("event").length * 0.99);
  assertLess(new Set(keysOf("session")).size, keysOf("session").length / 2);
  assert(run.every((call) => (call.ttlMs !== undefined) === (call.table === "session")));
});

Deno.test("day-night updates the catalogue and then scans it, twice over", async () => {
  const { load: _, ...phases } = await trace("day-night", 4000);
  const roles = Object.values(phases).map((calls) =>
    ["put", "scan"].filter((kind) => shareOf(calls, kind, "catalogue") > 0)
  );
  assertEquals(roles, [["put"], ["scan"], ["put"], ["scan"]]);
});

Deno.test("at full size, app and day-night each write over 60 memtables", async () => {
  for (const workload of ["app", "day-night"]) {
    const puts = Object.values(await trace(workload, 4000)).flat().filter((call) =>
      call.kind === "put"
    );
    assertGreater(
      250 * puts.reduce((sum, { key, size }) => sum + key.length + size, 0),
      60 * 32 * 2 ** 20,
    );
  }
});

Deno.test("mixgraph has the published mix, key length, sizes and hot range", async () => {
  const { run } = await trace("mixgraph", 15_000);
  for (const [kind, share] of [["get", 0.83], ["put", 0.14], ["scan", 0.03]]) {
    assertNear(shareOf(run, kind), share);
  }
  assert(run.every(({ key }) => key.length === 48));
  const medianOf = (kind) => {
    const sizes = run.filter((call) => call.kind === kind).map(({ size }) => size).sort((a, b) =>
      a - b
    );
    return sizes[sizes.length >> 1];
  };
  // The median of each distribution is sigma (2^k - 1) / k.
  assertNear(medianOf("put"), 19.3, 2);
  assertNear(medianOf("scan"), 26.7, 8);
  const ranges = Map.groupBy(
    run,
    ({ key }) => Math.floor(parseInt(key.slice(6, 14), 16) / 2 ** 32 * 30),
  );
  assertNear(
    Math.max(...Array.from(ranges.values(), (calls) => calls.length)) / run.length,
    0.79,
    0.02,
  );
});

Deno.test("a stale row or a lost one fails a table's reads", async () => {
  await using store = await scratchStore();
  const table = new Table(asPeer(store.db), { name: "t", rows: 20, rowsPerId: 5 });
  for (let row = 0; row < 20; row++) await table.put(row, bytes(`value ${row}`));
  table.scan(0, 50);
  await store.db.put(table.keyOf(3), "value 4");
  await store.db.delete(table.keyOf(19));
  for (const row of [3, 19]) {
    assertThrows(() => table.get(row), Error, `row ${row} of t`);
    assertThrows(() => table.scan(row - 1, 5), Error, `from row ${row - 1} of t`);
  }
});
