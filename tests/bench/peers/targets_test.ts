import { Medians } from "../../../bench/peers/report/medians.ts";
import { scaleTargets, speedTargets } from "../../../bench/peers/report/targets.ts";
import { assertEquals } from "../../assert.ts";

const run = (row, store, per_sec, more?) => ({ row, store, per_sec, ...more });
const verdicts = (targets) =>
  targets.filter(({ met }) => met !== undefined).map(({ goal, met }) => [goal, met]);

Deno.test("a target is judged only when both of its sides were measured", () => {
  const medians = new Medians([
    run("random-writes", "amethyst", 300),
    run("random-writes", "classic-level", 100),
    run("random-writes", "rocksdb", 201),
    run("load", "amethyst", 900),
    run("synced-1", "amethyst", 10),
    run("synced-64", "amethyst", 199),
  ]);
  assertEquals(verdicts(speedTargets(medians)), [
    ["≥ 3× classic-level", true],
    ["≥ 1.5× RocksDB", false],
    ["≥ 20× one writer", false],
  ]);
});

Deno.test("a larger store is held to its memory bound, open time and half the standard rate", () => {
  const costs = { open_ms: 501, peak_memory_bytes: 300 * 2 ** 20 };
  const large = new Medians([run("get-small-cache", "amethyst", 50, costs)]);
  const standard = new Medians([run("get-small-cache", "amethyst", 100)]);
  assertEquals(verdicts(scaleTargets(large, standard)).map(([, met]) => met), [true, false, true]);
});
