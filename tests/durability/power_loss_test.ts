import { assertGreater } from "../assert.ts";
import { newCoverage } from "./coverage.ts";
import { runHistory } from "./history.ts";

const CRASH_POINTS = 5000;

Deno.test("power loss at any operation spares every synced write and a prefix of the rest", async () => {
  const seen = newCoverage();
  const { refusals: _, ...expected } = seen;
  const missing = () => Object.keys(expected).filter((name) => seen[name] < 3);
  for (let seed = 1; seen.crashPoints < CRASH_POINTS || missing().length > 0; seed++) {
    assertGreater(20, seed, `The histories hardly have any ${missing().join(", ")}`);
    await runHistory(seed, { seen });
  }
  assertGreater(seen.crashPointsInRecovery, 500);
});

// A crash that a history goes on from is rarer than a crash point, and cheap to try by itself.
Deno.test("a store that goes on after kills and power losses loses nothing later", async () => {
  const seen = newCoverage();
  for (let seed = 101; seed <= 112; seed++) await runHistory(seed, { seen, crashShare: 0.03 });
  assertGreater(Math.min(seen.kills, seen.powerLosses), 20);
});
