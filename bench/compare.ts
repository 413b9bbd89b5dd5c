/** `deno task compare`: the three strategies side by side, as tables, JSON and a chart. */
import { type Flags, UsageError, type Values } from "../cli/flags.ts";
import { chooseMany, runCommand } from "./command.ts";
import { comparisonChart } from "./compare/chart.ts";
import { caseName, CONTESTANTS, OTHER_STORES, planTrials, sameMedian } from "./compare/plan.ts";
import { SETTING_NAMES, STRATEGIES, type Trial } from "./compare/plan.ts";
import { type Run, runTrial } from "./compare/runs.ts";
import { comparisonTables } from "./compare/tables.ts";
import { confinedTo } from "./cores.ts";
import { saveChart } from "./report/chart.ts";
import { continueResults, readResults, RESULTS_FLAGS } from "./report/results_file.ts";
import { writeResults } from "./report/results_file.ts";
import { APPLICATION_NAMES, WORKLOAD_NAMES } from "./workloads/catalog.ts";

const USAGE = `Usage: deno task compare [flags]

Runs each workload under the three strategies, each run in its own process, and prints Markdown.
It saves after every run. The chosen runs replace saved ones of their kind; the rest are kept.

Workloads: all, or any of ${WORKLOAD_NAMES.join(", ")}
Settings: ${SETTING_NAMES.join(", ")} (shift only)
Strategies: ${STRATEGIES.join(", ")}, and for applications also ${OTHER_STORES.join(", ")}`;

const list = (values: readonly unknown[], help: string) =>
  ({ type: "string", placeholder: "A,B", default: values.join(), help }) as const;

const FLAGS = {
  "workloads": list(APPLICATION_NAMES, "What to run"),
  "read-shares": list([0.01, 0.08, 0.23, 0.35], "Reads among app's operations"),
  "settings": list(["defaults"], "The store's options"),
  "strategies": list(STRATEGIES, "Who takes part"),
  "cores": list([1], "How many cores a run has"),
  "lanes": { type: "integer", default: 1, min: 1, max: 64, help: "Runs at a time, on other cores" },
  "keys": {
    type: "integer",
    default: 1_000_000,
    min: 1,
    max: 1e9,
    help: "N, which scales the workloads",
  },
  ...RESULTS_FLAGS,
  "runs": { ...RESULTS_FLAGS.runs, default: 1 },
} as const satisfies Flags;

type Given = Values<typeof FLAGS>;

async function main(flags: Given): Promise<void> {
  const path = `${flags.out}/results/compare.json`;
  if (!flags.redraw) await measure(path, plan(flags), flags);
  const results = readResults<Run>(path);
  console.log(comparisonTables(results));
  const chart = comparisonChart(results);
  if (chart) saveChart(`${flags.out}/images/adaptive.svg`, chart);
}

function plan(flags: Given): Trial[] {
  const workloads = flags.workloads === "all" ? undefined : flags.workloads;
  const trials = planTrials({
    settings: chooseMany("settings", flags.settings, SETTING_NAMES),
    cores: numbers(
      "cores",
      flags.cores,
      "whole numbers from 1",
      (cores) => cores >= 1 && cores % 1 === 0,
    ),
    workloads: chooseMany("workloads", workloads, WORKLOAD_NAMES),
    readShares: numbers(
      "read-shares",
      flags["read-shares"],
      "shares from 0 to 0.99",
      (share) => share >= 0 && share <= 0.99,
    ),
    contestants: chooseMany("strategies", flags.strategies, CONTESTANTS),
    rounds: flags.runs,
  });
  // It throws now, and not after an hour of other runs.
  for (const { cores } of trials) confinedTo(cores, 0);
  if (trials.length > 0) return trials;
  throw new UsageError(
    "Nothing to run: 4096-entries is only for shift, and other stores are only for applications with the defaults.",
  );
}

async function measure(path: string, trials: Trial[], flags: Given): Promise<void> {
  const results = continueResults<Run>(
    path,
    flags.keys,
    (run) => flags.resume || !trials.some((trial) => sameMedian(run, trial)),
  );
  const due = trials.filter((trial) =>
    !results.runs.some((run) => sameMedian(run, trial) && run.seed === trial.seed)
  );
  const waiting = due.entries();
  await Promise.all(Array.from({ length: flags.lanes }, async (_, lane) => {
    for (const [place, trial] of waiting) {
      const run = await runTrial(trial, flags.keys, lane);
      results.runs.push(run);
      writeResults(path, results);
      console.error(
        `${place + 1}/${due.length} ${run.setting}, ${caseName(run)}, ${run.strategy}: ` +
          `${run.total_duration_sec.toFixed(1)} s, ${run.cpu_sec.toFixed(1)} s of CPU`,
      );
    }
  }));
}

function numbers(
  flag: string,
  text: string,
  expected: string,
  accepts: (value: number) => boolean,
): number[] {
  const values = text.split(",").map((item) => Number(item.trim() || NaN));
  if (values.every(accepts)) return [...new Set(values)];
  throw new UsageError(`--${flag} must be a list of ${expected}, not "${text}".`);
}

await runCommand(USAGE, FLAGS, main);
