import { planTrials, STRATEGIES } from "../../../bench/compare/plan.ts";
import { Contest } from "../../../bench/compare/runs.ts";
import { keepsUp, workloadTargets } from "../../../bench/compare/targets.ts";
import { assertEquals } from "../../assert.ts";

/** Each figure is given as [adaptive, tiered, leveled]. */
function runsOf(workload, figures) {
  return STRATEGIES.map((strategy, at) => ({
    setting: "no-filters",
    workload,
    strategy,
    phases: [],
    ...Object.fromEntries(Object.entries(figures).map(([name, values]) => [name, values[at]])),
  }));
}

const verdicts = (runs) =>
  workloadTargets(runs).filter(({ met }) => met !== undefined)
    .map(({ measured, met }) => [measured, met]);

Deno.test("adaptive's median throughput is held against the better fixed strategy's", () => {
  const runs = [[1, 50, 100], [94.99, 50, 100], [900, 50, 100]]
    .flatMap((ops_per_sec) => runsOf("mixed", { ops_per_sec }));
  const { measured, met } = keepsUp(new Contest(runs, "no-filters", "mixed"));
  assertEquals([measured, met], ["0.9499", false]);
  assertEquals(keepsUp(new Contest(runs, "defaults", "mixed")).met, undefined);
});

Deno.test("split is judged on both amplifications and on which half is leveled", () => {
  const runs = runsOf("split", {
    write_amplification: [3, 2, 10],
    read_amplification: [2.4, 8, 2],
    leveled_share: [{ left: 0.9, right: 1 }],
  });
  assertEquals(verdicts(runs), [
    ["1.50", false],
    ["0.30", true],
    ["1.20", true],
    ["0.30", true],
    ["100% leveled, 10% tiered", false],
  ]);
});

Deno.test("flicker may write more than tiered only if it is faster than both", () => {
  const met = (write_amplification, ops_per_sec) =>
    verdicts(runsOf("flicker", { write_amplification, ops_per_sec }))[0][1];
  assertEquals(met([2.5, 2, 9], [1, 2, 2]), true);
  assertEquals(met([3, 2, 9], [3, 2, 2]), true);
  assertEquals(met([3, 2, 9], [3, 2, 4]), false);
});

Deno.test("the strategies take turns at going first, and share each round's seed", () => {
  const trials = planTrials(["4096-entries"], ["shift", "flip"], [...STRATEGIES], 3);
  const order = trials.map(({ strategy, seed }) => strategy[0] + seed).join(" ");
  assertEquals(order, "a1 t1 l1 t2 l2 a2 l3 a3 t3");
});
