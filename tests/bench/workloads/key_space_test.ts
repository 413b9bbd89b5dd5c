import { leveledShare, strategyMap } from "../../../bench/workloads/key_space.ts";
import { assertEquals } from "../../assert.ts";

function segment(strategy, minKey, maxKey, bytes) {
  const encoder = new TextEncoder();
  return { strategy, minKey: encoder.encode(minKey), maxKey: encoder.encode(maxKey), bytes };
}

// Of 100 keys: a young segment over 0 to 79, and old ones over 0 to 49 and 50 to 79.
const SEGMENTS = [
  segment("tiered", "", "key-0000000079", 800),
  segment("tiered", "key-", "key-0000000049\0", 1000),
  segment("leveled", "key-000000005", "key-0000000079", 900),
];

Deno.test("a wide segment's bytes are shared between the halves that it spans", () => {
  assertEquals(leveledShare(SEGMENTS, 100), { left: 0, right: 900 / (900 + 300) });
});

Deno.test("the map shows the oldest segment over each band, and gaps where there is none", () => {
  assertEquals(strategyMap(SEGMENTS, 100, 10), "TTTTTLLL..");
});
