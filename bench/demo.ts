/** `deno task demo`: a temporary store under a repeating flip workload, with its status page. */
import { setTimeout as sleep } from "node:timers/promises";
import { type Flags, UsageError, type Values } from "../cli/flags.ts";
import { open, type Options } from "../mod.ts";
import { startStatusServer } from "../rpc/status/server.ts";
import { runCommand } from "./command.ts";
import { inScratchDirectory } from "./scratch.ts";
import { load, split } from "./workloads/catalog.ts";
import { Driver } from "./workloads/driver.ts";
import { runSteps, type Setup } from "./workloads/phase.ts";
import { Random } from "./workloads/random.ts";

const USAGE = `Usage: deno task demo [flags]

Writes to one half of a temporary store and reads the other, swapping them again and again, and
serves a page on which its segments can be seen to switch strategy.`;

const FLAGS = {
  "port": { type: "integer", default: 0, max: 65535, help: "The page's port; 0 picks a free one" },
  "minutes": { type: "number", default: 10, help: "Stop after this long" },
  "swap-seconds": { type: "number", default: 25, min: 1, help: "Swap the halves this often" },
} as const satisfies Flags;

const KEYS = 300_000;
const VALUE_BYTES = 256;
const SEED = 1;
// Small flushes pile segments up within seconds, and without filters every one costs a read.
const STORE_OPTIONS: Options = { memtableBytes: 2 * 1024 * 1024, bloomBitsPerKey: 0 };

// At most 20,000 operations a second: slow enough to watch, and to spare the disk.
const BURST_OPERATIONS = 1000;
const BURST_INTERVAL_MS = 50;

async function demonstrate(directory: string, flags: Values<typeof FLAGS>): Promise<void> {
  await using store = await open(directory, STORE_OPTIONS);
  const page = await startStatusServer(store, { port: flags.port }).catch((error) => {
    throw new UsageError(`${error.message}. Try another --port.`);
  });
  try {
    console.log(`Watch the segments at ${page.url}`);
    console.log(`The demo stops after ${flags.minutes} min, or on Ctrl-C, and removes its store.`);
    const driver = new Driver(store, VALUE_BYTES, SEED);
    const setup = { driver, random: new Random(SEED), keys: KEYS };
    await runSteps(load(setup));
    await flipRepeatedly(setup, flags["swap-seconds"] * 1000, flags.minutes * 60_000);
  } finally {
    await page.close();
  }
}

async function flipRepeatedly(setup: Setup, swapMs: number, durationMs: number): Promise<void> {
  const endMs = performance.now() + durationMs;
  for (let round = 0; performance.now() < endMs; round++) {
    const [written, read] = round % 2 ? ["right", "left"] as const : ["left", "right"] as const;
    console.log(`Writing to the ${written} half of the keys, and reading the ${read}.`);
    const burst = split(setup, written, BURST_OPERATIONS);
    const roundEndMs = Math.min(endMs, performance.now() + swapMs);
    while (performance.now() < roundEndMs) {
      await Promise.all([sleep(BURST_INTERVAL_MS), runSteps(burst)]);
    }
  }
}

await runCommand(USAGE, FLAGS, (flags) => inScratchDirectory((path) => demonstrate(path, flags)));
