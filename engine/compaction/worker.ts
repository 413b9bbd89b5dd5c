/** The Worker's side: it is handed a port, and answers each job on it with an outcome. */

import { systemClock } from "../io/clock.ts";
import { denoFileSystem } from "../io/deno_file_system.ts";
import { runJob } from "./executor.ts";
import type { Job } from "./jobs.ts";

globalThis.addEventListener("message", (event) => {
  const port = (event as MessageEvent<MessagePort>).data;
  port.onmessage = ({ data }: MessageEvent<Job>): void => {
    port.postMessage(runJob(data, denoFileSystem, systemClock));
  };
});
