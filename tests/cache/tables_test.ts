import { Tables } from "../../engine/cache/tables.ts";
import { prefixRange } from "../../engine/keys/key_range.ts";
import { assert, assertEquals, assertLess } from "../assert.ts";
import { bytes, keyOf } from "../support/stores.ts";
import { segmentOf } from "../support/tables.ts";

/** Returns what gets the table of a file, which has `ranges(id)` range tombstones. */
function shelf(budgets, ranges) {
  const made = new Map();
  const dataOf = (id) => {
    const deleted = Array.from({ length: ranges(id) }, (_, i) => prefixRange(bytes(keyOf(2 * i))));
    return made.get(id) ??
      made.set(id, segmentOf([[bytes("a"), bytes("")]], { id, deleted })).get(id);
  };
  const read = (id, buffer, at) => buffer.set(dataOf(id).subarray(at, at + buffer.length));
  const tables = new Tables({ path: String, read }, 7, budgets);
  return { tables, get: (id) => tables.get({ id, bytes: dataOf(id).length }) };
}

const ids = (length) => Array.from({ length }, (_, i) => i + 1);

Deno.test("the tables of the deepest zone stay together, however small the budgets", () => {
  const { get } = shelf({ topBytes: 0, wholeBytes: 0 }, () => 3);
  const tables = ids(36).map(get);
  assert(ids(36).every((id, i) => get(id) === tables[i]));
});

Deno.test("beyond those, tables keep to their budget", () => {
  const { tables, get } = shelf({ topBytes: 200_000, wholeBytes: 0 }, () => 0);
  ids(500).forEach(get);
  assertLess(tables.memoryBytes, 200_001);
  tables.clear();
  assertEquals(tables.memoryBytes, 0);
});

Deno.test("one file's many range tombstones push out no other table", () => {
  const { get } = shelf({ topBytes: 300_000, wholeBytes: 2 ** 20 }, (id) => id === 50 ? 5000 : 0);
  const tables = ids(100).map(get);
  assert(ids(100).every((id, i) => get(id) === tables[i]));
});
