/** `deno task peers`: the same operations on Amethyst and on the stores it competes with. */
import { type Flags, UsageError, type Values } from "../../cli/flags.ts";
import { chooseMany, runCommand } from "../command.ts";
import { saveChart } from "../report/chart.ts";
import { continueResults, readResults, RESULTS_FLAGS } from "../report/results_file.ts";
import { writeResults } from "../report/results_file.ts";
import { count } from "../report/text.ts";
import { inScratchDirectory } from "../scratch.ts";
import { throughputChart } from "./report/chart.ts";
import { comparison } from "./report/comparison.ts";
import { Medians } from "./report/medians.ts";
import { peerTables } from "./report/tables.ts";
import { planRound, Runner } from "./rounds.ts";
import { GROUP_NAMES, ROW_NAMES, type RowName, rowsNamed } from "./rows/catalog.ts";
import { STANDARD_KEYS } from "./rows/job.ts";
import { STORE_NAMES } from "./stores/catalog.ts";
import type { Run, Trial } from "./trial.ts";

const USAGE = `Usage: deno task peers [flags]

Measures each row on each store, each time in a new process, and prints the chosen rows with their
ratios to classic-level. It saves after every run. The chosen runs replace saved ones of their kind;
the rest are kept. Each size has a file of its own. --redraw prints the whole report.

Stores: ${STORE_NAMES.join(", ")}
Rows: ${ROW_NAMES.join(", ")}
Groups of rows: ${GROUP_NAMES.join(", ")}`;

const FLAGS = {
  stores: { type: "string", placeholder: "A,B", help: "Only these stores" },
  rows: { type: "string", placeholder: "A,B", help: "Only these rows, or groups of rows" },
  size: { type: "number", default: 1, min: 0.001, max: 2, help: "Multiplies the entries loaded" },
  seconds: { type: "number", default: 1.5, min: 0.01, help: "How long each timed row runs" },
  ...RESULTS_FLAGS,
} as const satisfies Flags;

async function main(flags: Values<typeof FLAGS>): Promise<void> {
  const keys = Math.round(flags.size * STANDARD_KEYS);
  const name = keys === STANDARD_KEYS ? "peers" : `peers_${keys}`;
  const path = `${flags.out}/results/${name}.json`;
  const rows = rowsNamed(chooseMany("rows", flags.rows, [...GROUP_NAMES, ...ROW_NAMES]));
  if (!flags.redraw) await measure(path, rows, keys, flags);
  const results = readResults<Run>(path);
  const chosen = new Medians(results.runs.filter((run) => rows.includes(run.row)));
  console.log(flags.redraw ? peerTables(results) : comparison(chosen).join("\n\n"));
  const chart = throughputChart(results);
  if (chart) saveChart(`${flags.out}/images/${name}.svg`, chart);
}

async function measure(
  path: string,
  rows: RowName[],
  keys: number,
  flags: Values<typeof FLAGS>,
): Promise<void> {
  const stores = chooseMany("stores", flags.stores, STORE_NAMES);
  const trials = Array.from({ length: flags.runs }, (_, round) => planRound(stores, rows, round))
    .flat();
  if (trials.length === 0) {
    throw new UsageError("None of these stores runs any of these rows. Change --stores or --rows.");
  }
  const sameCase = (a: Trial, b: Trial): boolean => a.store === b.store && a.row === b.row;
  const results = continueResults<Run>(
    path,
    keys,
    (run) =>
      STORE_NAMES.includes(run.store) &&
      (flags.resume || !trials.some((trial) => sameCase(run, trial))),
  );
  await inScratchDirectory(async (scratch) => {
    const runner = new Runner(scratch, { keys, seconds: flags.seconds });
    for (const trial of trials) {
      if (results.runs.some((run) => sameCase(run, trial) && run.seed === trial.seed)) continue;
      const startMs = performance.now();
      const run = await runner.run(trial);
      results.runs.push(run);
      writeResults(path, results);
      console.error(
        `${run.seed}/${flags.runs} ${run.row} ${run.store}: ${count(run.per_sec)}/s ` +
          `(took ${((performance.now() - startMs) / 1000).toFixed(1)} s)`,
      );
    }
  });
}

await runCommand(USAGE, FLAGS, main);
