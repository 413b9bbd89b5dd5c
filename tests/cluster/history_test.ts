import { assertGreater } from "../assert.ts";
import { newHistoryCoverage, runClusterHistory } from "./history.ts";

Deno.test("a history with killed and frozen nodes and servers is linearizable, and loses nothing", async () => {
  const seen = newHistoryCoverage();
  await runClusterHistory(1, [
    "kill a node",
    "freeze a node",
    "wipe a node",
    "kill the leader",
    "freeze the leader",
  ], seen);
  assertGreater(seen.calls, 600);
  assertGreater(seen.checkpoints, 1);
});
