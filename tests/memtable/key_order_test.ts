import { KeyIndex, UNCOUNTED } from "../../engine/keys/key_index.ts";
import { ALL_KEYS } from "../../engine/keys/key_range.ts";
import { KeyOrder } from "../../engine/memtable/key_order.ts";
import { assertEquals, assertLess } from "../assert.ts";
import { awkwardKeys, byBytes } from "../keys/awkward_keys.ts";
import { loggedKeys } from "./logged_keys.ts";

const keys = awkwardKeys(1, 2000);
const sorted = keys.toSorted(byBytes);
const { log, offsets } = loggedKeys(keys);
/** Zones of so many keys each. */
const zonesOf = (size) => KeyIndex.of(sorted.filter((_, at) => at > 0 && at % size === 0));
const between = (first, last) => ({ start: sorted[first], end: sorted[last] });
const keysIn = (runs) => runs.flatMap((run) => Array.from(run, (id) => keys[id])).sort(byBytes);

Deno.test("a scan sorts the keys of its own zone, and no others", () => {
  const order = new KeyOrder({ offsets, count: keys.length });
  assertEquals(
    keysIn(order.runsOver(log, between(300, 400), zonesOf(100), UNCOUNTED)),
    sorted.slice(300, 400),
  );
});

Deno.test("every key of a range is found once, as keys arrive and zones are cut and joined", () => {
  const table = { offsets, count: 0 };
  const order = new KeyOrder(table);
  const layouts = [100, 30, 170, 2000, 50, 700].map(zonesOf);
  for (let step = 1; step <= 100; step++) {
    table.count = step * 20;
    const first = step * 317 % 1500;
    const range = between(first, first + 1 + step * 71 % 499);
    const within = (key) => byBytes(range.start, key) <= 0 && byBytes(key, range.end) < 0;
    const runs = order.runsOver(log, range, layouts[step % layouts.length], UNCOUNTED);
    assertEquals(
      keysIn(runs).filter(within),
      keys.slice(0, table.count).filter(within).sort(byBytes),
    );
  }
});

Deno.test("a scan of zones that were joined does not open a cursor for each that there was", () => {
  const order = new KeyOrder({ offsets, count: keys.length });
  order.runsOver(log, between(0, 10), zonesOf(10), UNCOUNTED);
  const runs = order.runsOver(log, ALL_KEYS, zonesOf(2000), UNCOUNTED);
  assertLess(runs.length, 2);
  assertEquals(keysIn(runs), sorted);
});
