/** `deno task memory`: what a process holds under uses that strain it, and the time to reopen. */
import type { Flags, Values } from "../cli/flags.ts";
import { measureInChild } from "./child.ts";
import { chooseMany, runCommand } from "./command.ts";
import { CASE_NAMES, type CaseName, CASES, type Figures } from "./memory/cases.ts";
import { continueResults, OUT_FLAG, writeResults } from "./report/results_file.ts";
import { inMib, markdownTable, rounded } from "./report/text.ts";
import { inScratchDirectory } from "./scratch.ts";

const USAGE = `Usage: deno task memory [flags]

Runs each case in its own process, at default options, and prints its resident memory beside the sum
of stats().memory. The chosen cases replace saved ones; the rest are kept. Each size has a file of
its own. It needs Linux, and 3 GB under TMPDIR.

Cases: ${CASE_NAMES.join(", ")}`;

const FLAGS = {
  cases: { type: "string", placeholder: "A,B", help: "Only these cases" },
  size: { type: "number", default: 1, min: 0.001, help: "Multiplies the stores, passes or puts" },
  ...OUT_FLAG,
} as const satisfies Flags;

const MEASURE = new URL("memory/measure.ts", import.meta.url);

interface Run extends Figures {
  name: CaseName;
  amount: number;
}

async function main({ cases, size, out }: Values<typeof FLAGS>): Promise<void> {
  const names = chooseMany("cases", cases, CASE_NAMES);
  const path = `${out}/results/${size === 1 ? "memory" : `memory_${size}`}.json`;
  const results = continueResults<Run>(path, undefined, ({ name }) => !names.includes(name));
  for (const name of names) {
    const amount = Math.ceil(CASES[name].standardAmount * size);
    console.error(CASES[name].title(amount));
    const figures = await inScratchDirectory((directory) =>
      measureInChild<Figures>(MEASURE, name, directory, String(amount))
    );
    results.runs.push({ name, amount, ...figures });
    writeResults(path, results);
  }
  console.log(table(results.runs.filter(({ name }) => names.includes(name))));
}

function table(runs: Run[]): string {
  const rows = runs.map((run) => {
    const { resident_bytes, accounted_bytes, first_open_ms = NaN, median_open_ms = NaN } = run;
    const figures = [inMib(resident_bytes), inMib(accounted_bytes), first_open_ms, median_open_ms];
    return [CASES[run.name].title(run.amount), ...figures.map(rounded)];
  });
  return markdownTable(["Case", "Resident MiB", "stats() MiB", "First ms", "Median ms"], rows);
}

await runCommand(USAGE, FLAGS, main);
