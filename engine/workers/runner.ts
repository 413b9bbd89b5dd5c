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
  /** Why jobs run on the calling thread, while they do so for want of a Worker. */
  readonly withoutWorkers?: string;
  /** Called once the store has opened. `close` undoes it. */
  open(): void;
  submit(job: Job, done: (outcome: Outcome) => void): void;
  /** Notes that writes are going on, so that more jobs will come. */
  prepare(directory: string, isFlushNear: boolean): void;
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

  constructor(
    private readonly fileSystem: FileSystem,
    private readonly clock: Clock,
    readonly withoutWorkers?: string,
  ) {}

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

  open(): void {}

  prepare(): void {}

  rest(): void {}

  close(): void {}
}
