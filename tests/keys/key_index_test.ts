import { KeyIndex, UNCOUNTED } from "../../engine/keys/key_index.ts";
import { assertEquals } from "../assert.ts";
import { awkwardKeys, byBytes } from "./awkward_keys.ts";

function assertRanks(keys, probes) {
  const index = KeyIndex.of(keys.toSorted(byBytes));
  for (const probe of probes) {
    // Inside a larger buffer, as keys in a log are.
    const padded = Uint8Array.from([9, ...probe, 9]);
    const rank = (orEqual) => index.rank(padded, 1, 1 + probe.length, orEqual, UNCOUNTED);
    assertEquals(rank(false), keys.filter((key) => byBytes(key, probe) < 0).length);
    assertEquals(rank(true), keys.filter((key) => byBytes(key, probe) <= 0).length);
  }
}

Deno.test("the index ranks keys that differ only in trailing zeros, or beyond six bytes", () => {
  const keys = awkwardKeys(1, 200);
  assertRanks(keys, [...keys, ...awkwardKeys(2, 200)]);
});

Deno.test("the index ranks keys that stop inside its common prefix, or stray from it", () => {
  const prefix = [1, 0, 0, 0x80, 0, 1, 0, 0, 1];
  const stubs = prefix.map((_, length) => Uint8Array.from(prefix.slice(0, length)));
  const probes = [...stubs, ...awkwardKeys(4, 100, prefix), ...awkwardKeys(5, 100, [1, 0])];
  assertRanks(awkwardKeys(3, 100, prefix), probes);
});

Deno.test("an index of no keys, or of one, ranks like any other", () => {
  for (const keys of [[], [Uint8Array.of()], [Uint8Array.of(1, 0)]]) {
    assertRanks(keys, [...keys, ...awkwardKeys(6, 50)]);
  }
});
