import { sortByKey } from "../../engine/memtable/key_sort.ts";
import { assertEquals } from "../assert.ts";
import { awkwardKeys, byBytes } from "../keys/awkward_keys.ts";
import { loggedKeys } from "./logged_keys.ts";

const run = (length, byte) => new Uint8Array(length).fill(byte);
const sorted = awkwardKeys(1, 200).sort(byBytes);

const CASES = {
  "zero bytes and high bytes": awkwardKeys(2, 2000),
  "a few keys": awkwardKeys(3, 7),
  "long shared prefixes": [300, 301, 1000].flatMap((n) => awkwardKeys(n, 60, [...run(n, 7)])),
  "prefixes of each other": Array.from({ length: 100 }, (_, i) => run(i * 37 % 100, 0)),
  "descending keys": sorted.toReversed(),
  "ascending keys with the last out of place": [...sorted.slice(1), sorted[0]],
};

for (const [name, keys] of Object.entries(CASES)) {
  Deno.test(`the key sort agrees with a comparator on ${name}`, () => {
    const { log, offsets } = loggedKeys(keys);
    const ids = Uint32Array.from(keys.keys());
    sortByKey(log, offsets, ids);
    assertEquals(
      [...ids],
      [...keys.keys()].sort((left, right) => byBytes(keys[left], keys[right])),
    );
  });
}
