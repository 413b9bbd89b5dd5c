import { assertEquals, assertGreater } from "../assert.ts";
import { newModelCoverage, runModel } from "./real_model/run.ts";

// It draws six shapes of key, but not those of 64 KiB, which take several times as long.
const SEED = 17;

Deno.test("stores with real Workers and files answer as a model does, whatever their keys", async () => {
  const seen = newModelCoverage();
  await runModel(SEED, seen, ["tiny", "medium"]);
  assertEquals(Object.keys(seen.steps).filter((step) => seen.steps[step] === 0), []);
  assertGreater(Object.values(seen.shapes).filter((stores) => stores > 0).length, 5);
  assertGreater(seen.flushes, 20);
  assertGreater(seen.merges, 20);
});
