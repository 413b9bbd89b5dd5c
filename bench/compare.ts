/** `deno task compare`: the three strategies side by side, as tables, JSON and charts. */
import { type Flags, UsageError, type Values } from "../cli/flags.ts";
import { chooseMany, runCommand } from "./command.ts";
import { drawComparison } from "./compare/charts.ts";
import { planTrials, sameCase, SETTING_NAMES, STRATEGIES } from "./compare/plan.ts";
import { type Run, runTrial } from "./compare/runs.ts";
import { comparisonTables } from "./compare/tables.ts";
import { continueResults, readResults, RESULTS_FLAGS } from "./report/results_file.ts";
import { writeResults } from "./report/results_file.ts";
import { count } from "./report/text.ts";
import { WORKLOAD_NAMES } from "./workloads/catalog.ts";

const USAGE = `Usage: deno task compare [flags]

Runs each workload under the three strategies, each run in its own process, and prints Markdown.
It saves after every run. The chosen runs replace saved ones of their kind; the rest are kept.

Workloads: ${WORKLOAD_NAMES.join(", ")}
Settings: ${SETTING_NAMES.join(", ")} (shift only)`;

const FLAGS = {
  workloads: { type: "string", placeholder: "A,B", help: "Only these workloads" },
  settings: { type: "string", placeholder: "A,B", help: "Only these settings" },
  strategies: { type: "string", placeholder: "A,B", help: "Only these strategies" },
  keys: { type: "integer", default: 1_000_000, min: 1, max: 1e9, help: "Keys to load" },
  ...RESULTS_FLAGS,
} as const satisfies Flags;

async function main(flags: Values<typeof FLAGS>): Promise<void> {
  const path = `${flags.out}/results/compare.json`;
  if (!flags.redraw) await measure(path, flags);
  const results = readResults<Run>(path);
  console.log(comparisonTables(results));
  drawComparison(`${flags.out}/images`, results);
}

async function measure(path: string, flags: Values<typeof FLAGS>): Promise<void> {
  const trials = planTrials(
    chooseMany("settings", flags.settings, SETTING_NAMES),
    chooseMany("workloads", flags.workloads, WORKLOAD_NAMES),
    chooseMany("strategies", flags.strategies, STRATEGIES),
    flags.runs,
  );
  if (trials.length === 0) {
    throw new UsageError("The setting 4096-entries runs only shift. Add it to --workloads.");
  }
  const results = continueResults<Run>(
    path,
    flags.keys,
    (run) => flags.resume || !trials.some((trial) => sameCase(run, trial)),
  );
  const due = trials.filter((trial) =>
    !results.runs.some((run) => sameCase(run, trial) && run.seed === trial.seed)
  );
  for (const [done, trial] of due.entries()) {
    const run = await runTrial(trial, flags.keys);
    results.runs.push(run);
    writeResults(path, results);
    console.error(
      `${done + 1}/${due.length} ${run.setting} ${run.workload} ${run.strategy}: ` +
        `${count(run.ops_per_sec)} operations/s, WA ${run.write_amplification.toFixed(2)}, ` +
        `RA ${run.read_amplification.toFixed(2)}`,
    );
  }
}

await runCommand(USAGE, FLAGS, main);
