/** `deno task workload`: runs one workload on a temporary store, and reports what it cost. */
import { type Flags, UsageError, type Values } from "../cli/flags.ts";
import { Progress } from "../cli/progress.ts";
import { AmethystError, type Options } from "../mod.ts";
import { endChild } from "./child.ts";
import { runCommand } from "./command.ts";
import { percent } from "./report/text.ts";
import { inScratchDirectory } from "./scratch.ts";
import { WORKLOAD_NAMES } from "./workloads/catalog.ts";
import type { WorkloadResult } from "./workloads/result.ts";
import { type RunOptions, runWorkload } from "./workloads/run.ts";
import { summarize } from "./workloads/summary.ts";

const USAGE = `Usage: deno task workload [flags]

Runs one workload on a temporary store, prints a summary and saves it as JSON.
Flags work with one dash or two.`;

const FLAGS = {
  "workload": { type: "string", default: "shift", choices: WORKLOAD_NAMES, help: "What to run" },
  "keys": {
    type: "integer",
    default: 1_000_000,
    min: 1,
    max: 1e9,
    help: "N: keys to load, or an application's scale",
  },
  "value-size": {
    type: "bytes",
    default: 256,
    max: 256 * 1024,
    help: "Bytes in a synthetic value",
  },
  "read-share": { type: "number", default: 0.2, max: 0.99, help: "Reads among app's operations" },
  "idle-seconds": { type: "number", default: 0, help: "Leave the store alone, then measure space" },
  "strategy": {
    type: "string",
    choices: ["adaptive", "tiered", "leveled"],
    help: "How segments merge",
  },
  "engine": {
    type: "string",
    placeholder: "LABEL",
    help: "The label in the output; tiered or leveled also selects that strategy",
  },
  "memtable-entries": { type: "integer", min: 1, help: "Flush after this many entries" },
  "memtable-bytes": { type: "bytes", min: 1, help: "Flush after this many bytes" },
  "cache-bytes": { type: "bytes", help: "Size of the block cache" },
  "bloom-bits": { type: "integer", help: "Bloom filter bits for each key; 0 turns filters off" },
  "seed": { type: "integer", default: 1, max: 2 ** 32 - 1, help: "Decides every key and value" },
  "out": {
    type: "string",
    placeholder: "FILE",
    help: "Where to save the result (default results_<engine>_<workload>.json)",
  },
} as const satisfies Flags;

async function main(flags: Values<typeof FLAGS>): Promise<void> {
  const store = storeOptions(flags);
  const label = flags.engine ?? store.strategy;
  const path = flags.out ?? `results_${label.replace(/[^\w.-]/g, "_")}_${flags.workload}.json`;
  checkWritable(path);
  const result = await runWithProgress({
    workload: flags.workload,
    label,
    keys: flags.keys,
    valueBytes: flags["value-size"],
    readShare: flags["read-share"],
    idleSeconds: flags["idle-seconds"],
    seed: flags.seed,
    store,
  });
  await Deno.writeTextFile(path, JSON.stringify(result, null, 2) + "\n");
  console.log(`${summarize(result)}\n\nSaved to ${path}`);
}

async function runWithProgress(options: RunOptions): Promise<WorkloadResult> {
  let status = "";
  using progress = new Progress(() => status);
  const onProgress = (phase: string, doneShare: number): void => {
    status = `${percent(doneShare)} ${phase}`;
    progress.tick();
  };
  try {
    return await inScratchDirectory((path) => runWorkload(path, { ...options, onProgress }));
  } catch (error) {
    const badOption = error instanceof AmethystError && error.code === "INVALID_ARGUMENT";
    throw badOption ? new UsageError(error.message) : error;
  }
}

function storeOptions(flags: Values<typeof FLAGS>): Options & { strategy: string } {
  const { engine, strategy } = flags;
  const implied = engine === "tiered" || engine === "leveled" ? engine : undefined;
  if (implied && strategy && implied !== strategy) {
    throw new UsageError(`--engine ${engine} contradicts --strategy ${strategy}. Give only one.`);
  }
  return {
    strategy: strategy ?? implied ?? "adaptive",
    memtableEntries: flags["memtable-entries"],
    memtableBytes: flags["memtable-bytes"],
    cacheBytes: flags["cache-bytes"],
    bloomBitsPerKey: flags["bloom-bits"],
  };
}

/** Finding out after the run would lose it. An earlier result is left as it is. */
function checkWritable(path: string): void {
  try {
    Deno.openSync(path, { append: true, create: true }).close();
    const { isFile, size } = Deno.lstatSync(path);
    if (isFile && size === 0) Deno.removeSync(path);
  } catch (error) {
    throw new UsageError(`Cannot save to "${path}": ${(error as Error).message}. Change --out.`);
  }
}

await runCommand(USAGE, FLAGS, main);
endChild();
