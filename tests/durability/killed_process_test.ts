import { assertEquals, assertGreater } from "../assert.ts";
import { KILLS_PER_STORE, killWriters } from "./kills.ts";

Deno.test("a writer killed at a random moment keeps every resolved write, synced or not", async () => {
  const seen = { kills: 0, resolvedWrites: 0, killsWithSegments: 0 };
  const stores = [1, 2].map((seed) => killWriters(seed, KILLS_PER_STORE, seen));
  await Promise.allSettled(stores);
  await Promise.all(stores);
  assertEquals(seen.kills, 20);
  assertGreater(seen.resolvedWrites, 1000);
  assertGreater(seen.killsWithSegments, 10);
});
