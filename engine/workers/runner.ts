import type { Clock } from "../io/clock.ts";
import type { FileSystem } from "../io/file_system.ts";
import { runJob } from "../jobs/executor.ts";
import type { Job, Outcome } from "../jobs/jobs.ts";

export interface Submitted {
  readonly job: Job;
  readonly done: (outcome: Outcome) => void;
}

/** Runs jobs. An outcome is delivered from the event loop or from `poll`, never from `submit`. */
export interface JobRunner {
  submit(job: Job, done: (outcome: Outcome) => void): void;
  /** Gets ready for a job of this type, which is soon to come. */
  prepare(type: Job["type"]): void;
  /** Delivers the outcomes that are ready, for callers that never let the event loop turn. */
  poll(): void;
  /** Like `poll`, but first blocks the thread for a moment. */
  block(): void;
  /** Gives back threads that have been idle, so that the process can exit. */
  rest(): void;
  close(): void;
}

/** Runs jobs on the calling thread. */
export class InlineRunner implements JobRunner {
  private readonly queue: Submitted[] = [];

  constructor(private readonly fileSystem: FileSystem, private readonly clock: Clock) {}

  submit(job: Job, done: (outcome: Outcome) => void): void {
    this.queue.push({ job, done });
    this.clock.turn().then(() => this.poll());
  }

  poll(): void {
    const next = this.queue.shift();
    next?.done(runJob(next.job, this.fileSystem, this.clock));
  }

  block(): void {
    this.poll();
  }

  prepare(): void {}

  rest(): void {}

  close(): void {}
}
