import { systemClock } from "../io/clock.ts";
import { type Job, type Outcome, toFailure } from "../jobs/jobs.ts";
import { checkDescriptors } from "./descriptors.ts";
import { Thread } from "./thread.ts";

/** Each lane has its own Workers, so that no flush waits behind any store's merge or copy. */
const LANES: Record<Job["type"], number> = { flush: 0, commit: 0, merge: 1, checkpoint: 2 };
const MOST_THREADS_PER_LANE = 4;
/** A lane gets another Worker once this many jobs wait for each that it has. */
const WAITING_PER_THREAD = 2;
/** An idle Worker keeps the process alive and has no `unref`, so it is ended after this long. */
const IDLE_MS = 1000;
/** Jobs wait this long for a Worker to load. */
const LOAD_MS = 2000;
/** After a Worker is lost, none is started for this long, doubling while that goes on. */
const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 600_000;

export interface Task {
  readonly job: Job;
  /** Must not touch a store: it may be called from within another's operation. */
  readonly finish: (outcome: Outcome) => void;
  /** Called when the task should be taken back, since no Worker is likely to run it. */
  readonly onStranded: () => void;
}

interface Seat {
  readonly thread: Thread;
  readonly lane: number;
  task: Task | undefined;
  idleSinceMs: number;
}

/** The Workers that all the stores of a thread share. Each has one job at a time. */
export class Pool {
  private readonly seats = new Set<Seat>();
  /** In order of arrival. */
  private readonly waiting = new Set<Task>();
  private stores = 0;
  private wantedAtMs = -Infinity;
  /** The last loss of a Worker. It stands until another has loaded. */
  private loss: { readonly cause: string; readonly retryAtMs: number } | undefined;
  private backoffMs = 0;

  /** Why no Worker can be counted on just now, if that is so. */
  get trouble(): string | undefined {
    for (const { thread } of this.seats) {
      if (thread.hasLoaded || thread.silenceMs() < LOAD_MS) continue;
      return this.loss?.cause ?? `A Worker has not loaded within ${LOAD_MS} ms`;
    }
    return this.loss?.cause;
  }

  join(): void {
    this.stores++;
  }

  leave(): void {
    if (--this.stores > 0) return;
    for (const seat of this.seats) this.remove(seat);
    [this.loss, this.backoffMs] = [undefined, 0];
  }

  add(task: Task): void {
    this.waiting.add(task);
    this.pump();
  }

  /** Returns false if the task is not waiting, as a Worker has it. */
  takeBack(task: Task): boolean {
    return this.waiting.delete(task);
  }

  /** Gives up on the Worker that has `task`, if it has been silent for `durationMs`. */
  abandonIfSilent(task: Task, durationMs: number): void {
    for (const seat of this.seats) {
      if (seat.task !== task || seat.thread.silenceMs() < durationMs) continue;
      this.lose(seat, `it has been silent for ${durationMs} ms`);
    }
  }

  /** Keeps idle Workers for a while longer, and starts one ahead of a flush. */
  prepare(directory: string, isFlushNear: boolean): void {
    this.wantedAtMs = systemClock.monotonicMs();
    if (isFlushNear && this.seatsIn(LANES.flush) === 0) this.start(LANES.flush, directory);
  }

  /** Collects outcomes, and hands out the tasks that wait. */
  pump(): void {
    for (const seat of this.seats) {
      const outcome = seat.task && seat.thread.receive();
      if (outcome !== undefined) {
        this.backoffMs = 0;
        this.finish(seat, outcome);
      }
      if (seat.task === undefined && seat.thread.hasLoaded) this.assign(seat);
    }
    if (this.waiting.size > 0) this.staff();
  }

  rest(): void {
    const monotonicMs = systemClock.monotonicMs();
    const waitedFor = new Set(Array.from(this.waiting, ({ job }) => LANES[job.type]));
    for (const seat of this.seats) {
      const idleMs = monotonicMs - Math.max(seat.idleSinceMs, this.wantedAtMs);
      if (!seat.task && !waitedFor.has(seat.lane) && idleMs >= IDLE_MS) this.remove(seat);
    }
  }

  private assign(seat: Seat): void {
    if (this.loss !== undefined && systemClock.monotonicMs() >= this.loss.retryAtMs) {
      this.loss = undefined;
    }
    for (const task of this.waiting) {
      if (LANES[task.job.type] !== seat.lane) continue;
      this.waiting.delete(seat.task = task);
      try {
        return seat.thread.send(task.job);
      } catch (error) {
        return this.lose(seat, String(error));
      }
    }
  }

  private staff(): void {
    const most = Math.min(MOST_THREADS_PER_LANE, navigator.hardwareConcurrency);
    for (const [lane, tasks] of Map.groupBy(this.waiting, ({ job }) => LANES[job.type])) {
      const seats = this.seatsIn(lane);
      // Writers wait for flushes, so each is worth a Worker of its own.
      const flushes = [...tasks, ...Array.from(this.seats, (seat) => seat.task)]
        .filter((task) => task?.job.type === "flush").length;
      const isShort = tasks.length > seats * WAITING_PER_THREAD ||
        (lane === LANES.flush && flushes > seats);
      if (seats >= most || !isShort) continue;
      this.start(lane, tasks[0].job.directory);
    }
    if (this.trouble !== undefined) { for (const task of this.waiting) task.onStranded(); }
  }

  private start(lane: number, directory: string): void {
    const idleSinceMs = systemClock.monotonicMs();
    if (idleSinceMs < (this.loss?.retryAtMs ?? 0)) return;
    try {
      checkDescriptors(directory);
      const thread = new Thread(() => this.pump(), (cause) => this.lose(seat, cause));
      const seat: Seat = { thread, lane, task: undefined, idleSinceMs };
      this.seats.add(seat);
    } catch (error) {
      this.noteLoss(`A Worker could not be started: ${error}`);
    }
  }

  private lose(seat: Seat, reason: string): void {
    if (!this.seats.has(seat)) return;
    const cause = `A Worker ${seat.thread.hasLoaded ? "died" : "could not load"}: ${reason}`;
    this.remove(seat);
    this.noteLoss(cause);
    if (seat.task === undefined) return;
    this.finish(seat, {
      elapsedMs: 0,
      failure: { ...toFailure(seat.task.job, cause), isLost: true },
    });
  }

  private noteLoss(cause: string): void {
    this.backoffMs = Math.min(LAST_RETRY_MS, Math.max(FIRST_RETRY_MS, 2 * this.backoffMs));
    this.loss = { cause, retryAtMs: systemClock.monotonicMs() + this.backoffMs };
    for (const task of this.waiting) task.onStranded();
  }

  private finish(seat: Seat, outcome: Outcome): void {
    seat.task!.finish(outcome);
    seat.task = undefined;
    seat.idleSinceMs = systemClock.monotonicMs();
  }

  private remove(seat: Seat): void {
    this.seats.delete(seat);
    seat.thread.stop();
  }

  private seatsIn(lane: number): number {
    return [...this.seats].filter((seat) => seat.lane === lane).length;
  }
}
