/** `deno task peers`: the same operations on Amethyst and on the stores it competes with. */
import { existsSync } from "node:fs";
import { type Flags, UsageError, type Values } from "../../cli/flags.ts";
import { chooseMany, runCommand } from "../command.ts";
import { saveChart } from "../report/chart.ts";
import { continueResults, readResults, RESULTS_FLAGS } from "../report/results_file.ts";
import { writeResults } from "../report/results_file.ts";
import { count } from "../report/text.ts";
import { inScratchDirectory } from "../scratch.ts";
import { throughputChart } from "./report/chart.ts";
import { peerTables } from "./report/tables.ts";
import { planRound, Round } from "./rounds.ts";
import { ROW_NAMES } from "./rows/catalog.ts";
import type { Run, Trial } from "./rows/job.ts";
import { STORE_NAMES, type StoreName } from "./stores/catalog.ts";
import { hasDbBench } from "./stores/rocksdb.ts";

const STANDARD_KEYS = 1_000_000;

const USAGE = `Usage: deno task peers [flags]

Measures each row on each store, each time in a new process, and prints Markdown. It saves after
every run. The chosen runs replace saved ones of their kind; the rest are kept. Each number of keys
has a file of its own, and is set beside the saved results for ${count(STANDARD_KEYS)}:

  deno task peers --keys 10000000 --stores amethyst --rows random-writes,load,get-small-cache

Stores: ${STORE_NAMES.join(", ")}
Rows: ${ROW_NAMES.join(", ")}`;

const FLAGS = {
  stores: { type: "string", placeholder: "A,B", help: "Only these stores" },
  rows: { type: "string", placeholder: "A,B", help: "Only these rows" },
  keys: { type: "integer", default: STANDARD_KEYS, min: 1000, max: 1e9, help: "Keys to load" },
  seconds: { type: "number", default: 1.5, min: 0.01, help: "How long each timed row runs" },
  ...RESULTS_FLAGS,
} as const satisfies Flags;

async function main(flags: Values<typeof FLAGS>): Promise<void> {
  const name = flags.keys === STANDARD_KEYS ? "peers" : `peers_${flags.keys}`;
  const path = `${flags.out}/results/${name}.json`;
  if (!flags.redraw) await measure(path, flags);
  const results = readResults<Run>(path);
  const standardPath = `${flags.out}/results/peers.json`;
  const hasStandard = path !== standardPath && existsSync(standardPath);
  console.log(peerTables(results, hasStandard ? readResults<Run>(standardPath) : undefined));
  const chart = throughputChart(results);
  if (chart) saveChart(`${flags.out}/images/${name}.svg`, chart);
}

async function measure(path: string, flags: Values<typeof FLAGS>): Promise<void> {
  const rows = chooseMany("rows", flags.rows, ROW_NAMES);
  const stores = await installed(chooseMany("stores", flags.stores, STORE_NAMES));
  const rounds = Array.from({ length: flags.runs }, (_, round) => planRound(stores, rows, round));
  if (rounds[0].length === 0) {
    throw new UsageError("None of these stores runs any of these rows. Change --stores or --rows.");
  }
  const sameCase = (a: Trial, b: Trial): boolean => a.store === b.store && a.row === b.row;
  const results = continueResults<Run>(
    path,
    flags.keys,
    (run) => flags.resume || !rounds[0].some((trial) => sameCase(run, trial)),
  );
  for (const trials of rounds) {
    await inScratchDirectory(async (scratch) => {
      const round = new Round(scratch, { keys: flags.keys, seconds: flags.seconds });
      for (const trial of trials) {
        if (results.runs.some((run) => sameCase(run, trial) && run.seed === trial.seed)) continue;
        const run = await round.run(trial);
        results.runs.push(run);
        writeResults(path, results);
        console.error(`${run.seed}/${flags.runs} ${run.row} ${run.store}: ${count(run.per_sec)}/s`);
      }
    });
  }
}

async function installed(stores: StoreName[]): Promise<StoreName[]> {
  if (!stores.includes("rocksdb") || await hasDbBench()) return stores;
  console.error("Leaving out RocksDB: db_bench is not installed. Debian has it in rocksdb-tools.");
  return stores.filter((store) => store !== "rocksdb");
}

await runCommand(USAGE, FLAGS, main);
