import { halves, leveledShare, strategyMap } from "../../../bench/workloads/key_space.ts";
import { assertEquals } from "../../assert.ts";

function segment(strategy, minKey, maxKey, bytes, overlaps) {
  const encoder = new TextEncoder();
  return {
    strategy,
    minKey: encoder.encode(minKey),
    maxKey: encoder.encode(maxKey),
    bytes,
    overlaps,
  };
}

// Of 100 keys: a tiered zone over 0 to 59, and a leveled one over 60 to 79 with a young segment.
const SEGMENTS = [
  segment("tiered", "key-", "key-0000000059\0", 1800, 0),
  segment("tiered", "key-000000006", "key-0000000079", 100, 1),
  segment("leveled", "key-000000007", "key-0000000079", 800, 1),
];

Deno.test("a wide zone's bytes are shared between the halves that it spans", () => {
  assertEquals(leveledShare(SEGMENTS, halves(100)), { left: 0, right: 900 / (900 + 300) });
});

Deno.test("the map shows the strategy of the zone over each band, and gaps where there is none", () => {
  assertEquals(strategyMap(SEGMENTS, halves(100), 5), "TTTTTTLL..");
});
