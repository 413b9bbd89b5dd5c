/** `deno task demo`: an application on a temporary store with default options, and its status page. */
import { setTimeout as sleep } from "node:timers/promises";
import { type Flags, UsageError, type Values } from "../cli/flags.ts";
import { open } from "../mod.ts";
import { startStatusServer } from "../rpc/status/server.ts";
import { runCommand } from "./command.ts";
import { asPeer } from "./peers/stores/amethyst.ts";
import { inScratchDirectory } from "./scratch.ts";
import { Application } from "./workloads/applications/application.ts";
import { runSteps } from "./workloads/phase.ts";
import { Random } from "./workloads/random.ts";

const USAGE = `Usage: deno task demo [flags]

Runs an application with four tables on a temporary store, at about 15 MB of writes a second, and
serves a page on which the tables can be seen to switch strategy as their roles change.`;

const FLAGS = {
  "port": { type: "integer", default: 0, max: 65535, help: "The page's port; 0 picks a free one" },
  "minutes": { type: "number", default: 5, help: "Stop after this long" },
  "swap-seconds": { type: "number", default: 20, min: 1, help: "Change the traffic this often" },
} as const satisfies Flags;

/** Events then wrap around at 600 MB. */
const KEYS = 300_000;
const READ_SHARE = 0.3;
// Slow enough to watch, and to spare the disk.
const BURST_BATCHES = 10;
const BURST_INTERVAL_MS = 50;

async function demonstrate(directory: string, flags: Values<typeof FLAGS>): Promise<void> {
  await using store = await open(directory);
  const page = await startStatusServer(store, { port: flags.port }).catch((error) => {
    throw new UsageError(`${error.message}. Try another --port.`);
  });
  try {
    console.log(`Watch the segments at ${page.url}`);
    console.log(`The demo stops after ${flags.minutes} min, or on Ctrl-C, and removes its store.`);
    const application = new Application({ peer: asPeer(store), random: new Random(1), keys: KEYS });
    for (const stage of application.load()) await runSteps(stage);
    await changeRoles(application, flags["swap-seconds"] * 1000, flags.minutes * 60_000);
  } finally {
    await page.close();
  }
}

async function changeRoles(
  application: Application,
  swapMs: number,
  durationMs: number,
): Promise<void> {
  const scenes = [
    [
      "Events pour in, while visitors scan their feeds.",
      application.serve(BURST_BATCHES, READ_SHARE),
    ],
    ["Reports scan the catalogue.", application.report(BURST_BATCHES)],
    ["The catalogue is updated in bulk.", application.bulkUpdate(BURST_BATCHES)],
  ] as const;
  const endMs = performance.now() + durationMs;
  for (let round = 0; performance.now() < endMs; round++) {
    const [description, burst] = scenes[round % scenes.length];
    console.log(description);
    const roundEndMs = Math.min(endMs, performance.now() + swapMs);
    while (performance.now() < roundEndMs) {
      await Promise.all([sleep(BURST_INTERVAL_MS), runSteps(burst)]);
    }
  }
}

await runCommand(USAGE, FLAGS, (flags) => inScratchDirectory((path) => demonstrate(path, flags)));
