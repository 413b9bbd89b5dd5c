/** The Worker's side: it takes jobs from one port, and posts their outcomes to another. */

import { systemClock } from "../io/clock.ts";
import { denoFileSystem } from "../io/deno_file_system.ts";
import { runJob } from "../jobs/executor.ts";
import type { Job } from "../jobs/jobs.ts";

globalThis.addEventListener("message", (event) => {
  const [jobs, outcomes] = (event as MessageEvent<MessagePort[]>).data;
  jobs.onmessage = ({ data }: MessageEvent<Job>): void => {
    outcomes.postMessage(runJob(data, denoFileSystem, systemClock));
    jobs.postMessage("done");
  };
});
