import { SYNTHETIC } from "../../../bench/workloads/synthetic.ts";
import { runSteps } from "../../../bench/workloads/phase.ts";
import { Random } from "../../../bench/workloads/random.ts";
import { assert, assertEquals, assertLess, assertNotEquals } from "../../assert.ts";

const N = 20_500;

/** The calls that each phase of a workload makes, by the phase's name. */
async function trace(workload, seed = 1) {
  const phases = {};
  let calls;
  const driver = {
    keys: 0,
    load: (count) => void (driver.keys += count),
    insert: () => void calls.push({ kind: "insert", index: driver.keys++ }),
    put: (index) => void calls.push({ kind: "put", index }),
    get: (index) => void calls.push({ kind: "get", index }),
    scan: (index, limit) => void calls.push({ kind: "scan", index, limit }),
  };
  for (const phase of SYNTHETIC[workload]({ driver, random: new Random(seed), keys: N })) {
    calls = phases[phase.name] = [];
    for (const stage of phase.stages) await runSteps(stage);
  }
  return phases;
}

const only = (kind, calls) => calls.filter((call) => call.kind === kind);
const leftShare = (calls) => calls.filter((call) => call.index < N / 2).length / calls.length;
const assertNear = (actual, expected, name?) =>
  assertLess(Math.abs(actual - expected), 0.015, `${name}: ${actual} is not near ${expected}`);

Deno.test("each workload makes its published mix of operations", async () => {
  // Gets, puts, scans and inserts after the load, as multiples of N.
  const mixes = {
    "shift": [4, 1, 0, 0],
    "scan-shift": [0, 1, 0.2, 0],
    "split": [3, 3, 0, 0],
    "flip": [3, 3, 0, 0],
    "flicker": [1, 1, 0, 0],
    "pure-write": [0, 0, 0, 0],
    "pure-read": [3, 0, 0, 0],
    "mixed": [1, 1, 0, 0],
    "read-heavy": [1.9, 0.1, 0, 0],
    "write-heavy": [0.1, 1.9, 0, 0],
    "zipfian": [3, 0, 0, 0],
    "ycsb-a": [0.5, 0.5, 0, 0],
    "ycsb-b": [0.95, 0.05, 0, 0],
    "ycsb-c": [1, 0, 0, 0],
    "ycsb-d": [0.95, 0, 0, 0.05],
    "ycsb-e": [0, 0, 0.95, 0.05],
    "ycsb-f": [1, 0.5, 0, 0],
  };
  for (const workload of Object.keys(SYNTHETIC)) {
    const calls = Object.values(await trace(workload)).flat();
    ["get", "put", "scan", "insert"].forEach((kind, at) =>
      assertNear(only(kind, calls).length / N, mixes[workload][at], `${workload} ${kind}`)
    );
  }
});

Deno.test("shift first reads 90% of the keys, and later all of them", async () => {
  const phases = await trace("shift");
  assertEquals(Object.keys(phases), ["write", "read", "write2", "read_after_overwrites"]);
  assert(phases.read.every((call) => call.index < N * 0.9));
  assertNear(leftShare(phases.read), 0.5 / 0.9);
  assertNear(leftShare(phases.read_after_overwrites), 0.5);
});

Deno.test("split writes left and reads right, and flip swaps the two midway", async () => {
  const { before_swap, after_swap } = await trace("flip");
  for (const calls of [(await trace("split")).split, before_swap]) {
    assertNear(leftShare(only("put", calls)), 0.95);
    assertNear(leftShare(only("get", calls)), 0.01);
  }
  assertNear(leftShare(only("put", after_swap)), 0.05);
  assertNear(leftShare(only("get", after_swap)), 0.99);
});

Deno.test("flicker alternates in bursts of a hundredth of the keys", async () => {
  const kinds = (await trace("flicker")).flicker.map((call) => call.kind[0]).join("");
  assertEquals(kinds, ("p".repeat(N / 100) + "g".repeat(N / 100)).repeat(100));
});

Deno.test("the seed decides every operation", async () => {
  const start = async (seed) => (await trace("ycsb-e", seed)).run.slice(0, 100);
  assertEquals(await start(5), await start(5));
  assertNotEquals(await start(5), await start(6));
});
