import { SortedRuns } from "../../engine/memtable/sorted_runs.ts";
import { assert, assertEquals, assertLess } from "../assert.ts";
import { awkwardKeys, byBytes } from "../keys/awkward_keys.ts";
import { loggedKeys } from "./logged_keys.ts";

const keys = awkwardKeys(1, 3000);
const { log, offsets } = loggedKeys(keys);

Deno.test("runs are few, sorted and hold each key once, and later writes leave them alone", () => {
  const order = new SortedRuns();
  const kept = [];
  for (let count = 1; count <= keys.length; count++) {
    order.add(count - 1);
    const runs = order.sorted(log, offsets);
    if (count % 333 === 0) kept.push({ count, runs });
  }
  for (const { count, runs } of kept) {
    assertLess(runs.length, 5);
    const ids = runs.map((run) => [...run]);
    for (const run of ids) assertEquals(run, run.toSorted((a, b) => byBytes(keys[a], keys[b])));
    assertEquals(ids.flat().sort((a, b) => a - b), [...new Array(count).keys()]);
  }
});

Deno.test("scans between writes do not sort the memtable again", () => {
  const order = new SortedRuns();
  for (let id = 0; id < 2900; id++) order.add(id);
  const [bulk] = order.sorted(log, offsets);
  for (let count = 2901; count <= 2910; count++) {
    order.add(count - 1);
    assert(order.sorted(log, offsets).includes(bulk), `sorted again at ${count} keys`);
  }
});
