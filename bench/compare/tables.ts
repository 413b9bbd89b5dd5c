/** The comparison as Markdown. */
import type { Results } from "../report/results_file.ts";
import { targetTable, verdict } from "../report/target.ts";
import { count, markdownTable, runsBehind } from "../report/text.ts";
import { WORKLOAD_NAMES } from "../workloads/catalog.ts";
import { SETTING_NAMES, type SettingName, SETTINGS, STRATEGIES } from "./plan.ts";
import { Contest, type Figure, readAmplification, type Run, throughput } from "./runs.ts";
import { spaceAmplification, writeAmplification } from "./runs.ts";
import { keepsUp, workloadTargets } from "./targets.ts";

export function comparisonTables({ machine, keys, runs }: Results<Run>): string {
  const cases = runs.map((run) => `${run.setting} ${run.workload} ${run.strategy}`);
  return [
    `${count(keys)} keys, 256 B values, ${runsBehind(cases)}. ${machine}.`,
    "A cell of three reads adaptive / tiered / leveled. Throughput covers the load and the final " +
    "settle. Speedup is adaptive's throughput over the better fixed strategy's.",
    ...SETTING_NAMES.flatMap((setting) => settingTable(runs, setting)),
    "### Targets, set for 1,000,000 keys with filters off",
    targetTable("Workload", workloadTargets(runs)),
  ].join("\n\n");
}

function settingTable(runs: Run[], setting: SettingName): string[] {
  const contests = WORKLOAD_NAMES.map((workload) => new Contest(runs, setting, workload))
    .filter((contest) => contest.hasRuns);
  if (contests.length === 0) return [];
  const header = ["Workload", "Thousand operations/s", "Speedup", "≥ 0.95", "WA", "RA", "Space"];
  const rows = contests.map((contest) => [
    contest.workload,
    ofEach(contest, (run) => throughput(run) / 1000, 0),
    keepsUp(contest).measured,
    setting === "4096-entries" ? "no target" : verdict(keepsUp(contest)),
    ofEach(contest, writeAmplification, 2),
    // Read amplification is per get, and some workloads have none.
    ofEach(contest, (run) => readAmplification(run) || NaN, 2),
    ofEach(contest, spaceAmplification, 2),
  ]);
  return [`### ${SETTINGS[setting].title}`, markdownTable(header, rows)];
}

function ofEach(contest: Contest, figure: Figure, digits: number): string {
  return STRATEGIES.map((strategy) => contest.median(strategy, figure))
    .map((value) => Number.isNaN(value) ? "–" : value.toFixed(digits)).join(" / ");
}
