import { runJob } from "../../engine/jobs/executor.ts";
import { toFailure } from "../../engine/jobs/jobs.ts";
import { systemClock } from "../../engine/io/clock.ts";
import { openIn } from "../../engine/open.ts";
import { ManualClock } from "../support/manual_clock.ts";

export const STORE = "/store";

const LANES = { flush: 0, oddFlush: 1, merge: 2, checkpoint: 3, commit: 4 };
const TICK_MS = 250;
const HANG_MS = 120_000;

/**
 * One process's event loop and Workers, in an order drawn from a seed. A job runs some time after
 * it is submitted, its outcome arrives later still, and only jobs of one lane keep their order.
 */
export class Simulation {
  clock = new ManualClock();
  /** Asynchronous syncs that have begun and not completed. */
  syncs = [];
  /** Called to run each job. It may return a failure of its own in place of the outcome. */
  execute = (_job, run) => run();
  /** How many outcomes arrived before that of an earlier job. */
  overtakings = 0;
  #turns = [];
  #jobs = [];

  constructor(fileSystem, random, elapsedMs = 0) {
    Object.assign(this, { fileSystem, random });
    this.clock.elapsedMs = elapsedMs;
    this.clock.turn = () => new Promise((resolve) => this.#turns.push(resolve));
    fileSystem.defer = (complete) => this.syncs.push(complete);
  }

  openStore(options, directory = STORE) {
    const { fileSystem, clock } = this;
    const first = this.#turns.length;
    const opened = openIn({ fileSystem, clock, runner: this }, directory, options);
    for (const turn of this.#turns.splice(first)) turn();
    return opened;
  }

  submit(job, done) {
    this.#jobs.push({
      job,
      done,
      lane: job.logNumber % 2 === 1 ? LANES.oddFlush : LANES[job.type],
    });
  }

  poll() {
    if (this.random.chance(0.2)) this.block();
  }

  block() {
    this.random.pick(this.#jobEvents())?.();
  }

  open() {}
  prepare() {}
  rest() {}
  close() {}

  /** Lets one thing happen, and its promises run. Returns false if nothing was waiting to. */
  async step() {
    const takeFrom = (queue) => queue.map((_, i) => () => queue.splice(i, 1)[0]());
    const event = this.random.pick([
      ...takeFrom(this.#turns),
      ...takeFrom(this.syncs),
      ...this.#jobEvents(),
    ]);
    event?.();
    await systemClock.turn();
    return event !== undefined;
  }

  /** Runs until nothing more can happen unless time passes. */
  async drain() {
    await systemClock.turn();
    while (await this.step());
  }

  /** Runs until `promise` settles, and returns it. */
  async finish(promise) {
    let isSettled = false;
    promise.catch(() => {}).then(() => isSettled = true);
    await systemClock.turn();
    for (let idleMs = 0; !isSettled;) {
      if (await this.step() || isSettled) continue;
      if ((idleMs += TICK_MS) > HANG_MS) throw new Error("A call hangs");
      this.clock.advance(TICK_MS);
    }
    return promise;
  }

  #jobEvents() {
    const first = (lane, hasRun) =>
      this.#jobs.find((one) => one.lane === lane && ("outcome" in one) === hasRun);
    return Object.values(LANES).flatMap((lane) => {
      const [waiting, finished] = [first(lane, false), first(lane, true)];
      return [waiting && (() => this.#run(waiting)), finished && (() => this.#deliver(finished))];
    }).filter(Boolean);
  }

  #run(entry) {
    entry.outcome = this.execute(entry.job, () => runJob(entry.job, this.fileSystem, this.clock));
  }

  #deliver(entry) {
    const place = this.#jobs.indexOf(entry);
    if (place > 0) this.overtakings++;
    this.#jobs.splice(place, 1);
    entry.done(entry.outcome);
  }
}

/** The outcome of a job whose Worker died. */
export function lostOutcome(job) {
  return { elapsedMs: 0, failure: { ...toFailure(job, "the Worker died"), isLost: true } };
}
