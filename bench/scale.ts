/** `deno task scale`: a large store beside one of a tenth of its size. */
import type { Flags, Values } from "../cli/flags.ts";
import { measureInChild } from "./child.ts";
import { runCommand } from "./command.ts";
import { describeMachine } from "./report/machine.ts";
import { OUT_FLAG, writeResults } from "./report/results_file.ts";
import { count } from "./report/text.ts";
import { inScratchDirectory } from "./scratch.ts";
import type { Reading, Writing } from "./scale/phases.ts";
import { logicalBytes, resultsName, type Settings, SETTINGS_FLAGS } from "./scale/settings.ts";
import { type Run, scaleTable } from "./scale/table.ts";

const USAGE = `Usage: deno task scale [flags]

Builds a store of a tenth of the keys and then one of them all, in a random order, and prints their
figures side by side. One process writes each store, a second reads it, and a third reads it with
indexCacheBytes at a tenth of what the second held. At the defaults the larger takes over 10 GB
under TMPDIR, and more while it merges. Each choice of flags has its own results file. For long keys:

  deno task scale --keys 400000 --key-bytes 4K --key-shape last`;

const FLAGS = { ...SETTINGS_FLAGS, ...OUT_FLAG } as const satisfies Flags;
const MEASURE = new URL("scale/measure.ts", import.meta.url);

async function main({ out, ...settings }: Values<typeof FLAGS>): Promise<void> {
  const tenth = await measure({ ...settings, keys: Math.round(settings.keys / 10) });
  const full = await measure(settings);
  const path = `${out}/results/${resultsName(settings)}.json`;
  console.log(scaleTable(tenth, full));
  writeResults(path, { machine: describeMachine(), settings, runs: [tenth, full] });
  console.error(`Saved ${path}`);
}

function measure(settings: Settings): Promise<Run> {
  return inScratchDirectory(async (directory) => {
    const inChild = <Figures>(phase: string, changes?: Partial<Settings>): Promise<Figures> =>
      measureInChild(MEASURE, phase, directory, JSON.stringify({ ...settings, ...changes }));
    console.error(`Writing ${count(settings.keys)} keys`);
    const write = await inChild<Writing>("write");
    console.error(`Reading them, after ${count(write.per_sec)} writes/s`);
    const read = await inChild<Reading>("read");
    const tenthOfHeld = { "index-cache-bytes": Math.floor(read.index_memory_bytes / 10) };
    const small_cache_read = await inChild<Reading>("read", tenthOfHeld);
    const size = { keys: settings.keys, logical_bytes: logicalBytes(settings) };
    return { ...size, write, read, small_cache_read };
  });
}

await runCommand(USAGE, FLAGS, main);
