import { sleepSync, systemClock } from "../io/clock.ts";
import { denoFileSystem } from "../io/deno_file_system.ts";
import { runJob } from "../jobs/executor.ts";
import type { Job, Outcome } from "../jobs/jobs.ts";
import { Pool, type Task } from "./pool.ts";
import type { JobRunner } from "./runner.ts";

/** A blocked caller cannot hear that a Worker has died, so it takes this much silence for death. */
const SILENCE_MS = 3000;

const pool = new Pool();

interface Order {
  readonly task: Task;
  readonly done: (outcome: Outcome) => void;
  readonly submittedAtMs: number;
  outcome?: Outcome;
}

/** Runs one store's jobs in the shared Workers or, while those cannot run, on the calling thread. */
export class WorkerRunner implements JobRunner {
  private readonly orders = new Set<Order>();
  private isPollDue = false;

  get withoutWorkers(): string | undefined {
    return pool.trouble;
  }

  open(): void {
    pool.join();
  }

  submit(job: Job, done: (outcome: Outcome) => void): void {
    const finish = (outcome: Outcome): void => {
      order.outcome = outcome;
      this.pollSoon();
    };
    const task = { job, finish, onStranded: () => this.pollSoon() };
    const order: Order = { task, done, submittedAtMs: systemClock.monotonicMs() };
    this.orders.add(order);
    pool.add(task);
  }

  prepare(directory: string, isFlushNear: boolean): void {
    pool.prepare(directory, isFlushNear);
  }

  poll(): void {
    if (this.orders.size === 0) return;
    pool.pump();
    const isStranded = pool.trouble !== undefined;
    // A copy, so that the jobs which these outcomes start wait for the next poll.
    for (const order of [...this.orders]) {
      if (isStranded) this.runHere(order);
      if (order.outcome !== undefined && this.orders.delete(order)) order.done(order.outcome);
    }
  }

  block(): void {
    sleepSync(1);
    for (const order of this.orders) {
      if (systemClock.monotonicMs() - order.submittedAtMs < SILENCE_MS) continue;
      this.runHere(order);
      // A flush or a merge that is still alive can only leave a stray file. A commit could undo
      // a later one, and a checkpoint holds up no writer.
      if ("fileId" in order.task.job) pool.abandonIfSilent(order.task, SILENCE_MS);
    }
    this.poll();
  }

  rest(): void {
    pool.rest();
  }

  close(): void {
    pool.leave();
  }

  private runHere(order: Order): void {
    const { task } = order;
    if (pool.takeBack(task)) order.outcome = runJob(task.job, denoFileSystem, systemClock);
  }

  private pollSoon(): void {
    if (this.isPollDue) return;
    this.isPollDue = true;
    // A job that runs here may start another, so those take turns with the event loop.
    (pool.trouble === undefined ? Promise.resolve() : systemClock.turn()).then(() => {
      this.isPollDue = false;
      this.poll();
    });
  }
}
