/** `deno task slow-disk`: reads from a volume that takes long to answer. */
import type { Flags, Values } from "../cli/flags.ts";
import { systemClock } from "../engine/io/clock.ts";
import { openIn } from "../engine/open.ts";
import { WorkerRunner } from "../engine/workers/worker_runner.ts";
import { open, type Store } from "../mod.ts";
import { runCommand } from "./command.ts";
import { watchEventLoop } from "./event_loop.ts";
import { perSecond, repeatUntil } from "./rate.ts";
import { count, markdownTable, rounded } from "./report/text.ts";
import { inScratchDirectory } from "./scratch.ts";
import { slowFileSystem } from "./slow_disk/file_system.ts";
import { Random } from "./workloads/random.ts";
import { ScatteredEntries } from "./workloads/scattered_entries.ts";
import { ScatteredKeys } from "./workloads/scattered_keys.ts";

const USAGE = `Usage: deno task slow-disk [flags]

Builds a store, and reads it in several ways with a delay added to each read of a file. Each way
starts from a fresh open at default options, with nothing cached.`;

const FLAGS = {
  keys: { type: "integer", default: 2_000_000, min: 1, help: "Keys of 16 B, with 100 B values" },
  "delay-ms": { type: "number", default: 1, min: 0, help: "Added to each read" },
  seconds: { type: "number", default: 3, min: 0.01, help: "How long each way runs" },
} as const satisfies Flags;

interface Way {
  readonly callers: number;
  /** Resolves to how many entries it found. */
  step(store: Store, randomKey: () => Uint8Array): Promise<number>;
}

const get: Way["step"] = async (store, randomKey) => await store.get(randomKey()) ? 1 : 0;

const WAYS: Record<string, Way> = {
  "One get at a time": { callers: 1, step: get },
  "32 concurrent gets": { callers: 32, step: get },
  "getMany of 4,000": {
    callers: 1,
    step: async (store, randomKey) =>
      (await store.getMany(Array.from({ length: 4000 }, randomKey))).filter(Boolean).length,
  },
  "Scans of 100,000": {
    callers: 1,
    async step(store, randomKey): Promise<number> {
      let entries = 0;
      for await (const _ of store.scan({ start: randomKey(), limit: 100_000 })) entries++;
      return entries;
    },
  },
};

async function main({ keys, seconds, "delay-ms": delayMs }: Values<typeof FLAGS>): Promise<void> {
  const [scattered, random] = [new ScatteredKeys(16, "first"), new Random(1)];
  const randomKey = (): Uint8Array => scattered.write(scattered.newKey(), random.below(keys));
  const rows: string[][] = [];
  await inScratchDirectory(async (directory) => {
    {
      await using store = await open(directory);
      await new ScatteredEntries(scattered, 100).write(store, keys, 1);
    }
    for (const [title, { callers, step }] of Object.entries(WAYS)) {
      const fileSystem = slowFileSystem(delayMs);
      const environment = { fileSystem, clock: systemClock, runner: new WorkerRunner() };
      await using store = await openIn(environment, directory);
      const stopWatching = watchEventLoop();
      const startMs = performance.now();
      let found = 0;
      const read = (): Promise<number> => step(store, randomKey).then((more) => found += more);
      await Promise.all(
        Array.from({ length: callers }, () => repeatUntil(startMs + seconds * 1000, read)),
      );
      rows.push([title, count(perSecond(found, startMs)), rounded(stopWatching())]);
    }
  });
  console.log(markdownTable(["", "Entries a second", "Longest event-loop block, ms"], rows));
}

await runCommand(USAGE, FLAGS, main);
