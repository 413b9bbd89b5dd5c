/**
 * The Worker that flushes and merges. Programs need not import it. It is exported so that a bundle
 * can keep its Workers, by building this module as `amethyst_worker.js` beside itself.
 *
 * @module
 */

import { systemClock } from "../io/clock.ts";
import { observedFileSystem } from "../io/deno_file_system.ts";
import { runJob } from "../jobs/executor.ts";
import type { Job } from "../jobs/jobs.ts";
import type { Greeting } from "./thread.ts";

function serve({ jobs, outcomes, pulse }: Greeting): void {
  const beat = (): void => void Atomics.add(pulse, 0, 1);
  const fileSystem = observedFileSystem(beat);
  jobs.onmessage = ({ data }: MessageEvent<Job>): void => {
    outcomes.postMessage(runJob(data, fileSystem, systemClock));
    jobs.postMessage("done");
  };
  beat();
  jobs.postMessage("ready");
}

// A bundler may run this module on the thread that it was only meant to be named on.
if (globalThis.name === "amethyst") {
  globalThis.addEventListener("message", (event) => serve((event as MessageEvent<Greeting>).data));
}
