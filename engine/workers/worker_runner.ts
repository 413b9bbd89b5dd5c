import { type MessagePort as NodePort, receiveMessageOnPort } from "node:worker_threads";
import type { Clock } from "../io/clock.ts";
import { type Job, type Outcome, toFailure } from "../jobs/jobs.ts";
import type { JobRunner, Submitted } from "./runner.ts";

/** Packing renames modules to `.js`, but does not rewrite this address. */
const WORKER_URL = new URL(
  new URL(import.meta.url).pathname.endsWith(".js")
    ? "./amethyst_worker.js"
    : "./amethyst_worker.ts",
  import.meta.url,
);

/** An idle Worker keeps the process alive and has no `unref`, so it is ended after this long. */
const IDLE_MS = 1000;

/** Each lane has its own Worker, so that a flush never waits behind a long merge or copy. */
const LANES: Record<Job["type"], number> = { flush: 0, commit: 0, merge: 1, checkpoint: 2 };

/** A Worker needs permission to read its own source, which is all of the engine. */
export function mayStartWorkers(): boolean {
  return WORKER_URL.protocol !== "file:" ||
    Deno.permissions.querySync({ name: "read", path: new URL("../", WORKER_URL) }).state ===
      "granted";
}

interface Thread {
  readonly worker: Worker;
  /** Carries jobs there, and a wake-up call back. */
  readonly jobs: MessagePort;
  /** Only ever polled: a listener would take messages where a busy loop cannot get at them. */
  readonly outcomes: MessagePort;
}

/** One Worker, started when it is needed and replaced if it dies. It has one job at a time. */
class Lane {
  private thread: Thread | undefined;
  /** The first is running, and the rest wait. */
  private readonly pending: Submitted[] = [];
  /** Why the first job never reached a Worker. Kept for later, as `submit` must not deliver. */
  private sendFailure: string | undefined;
  private idleSinceMs = 0;
  /** Whether a Worker has been started ahead of the next job. That is tried only once. */
  private isPrepared = false;

  constructor(private readonly clock: Clock) {}

  submit(submitted: Submitted): void {
    this.isPrepared = false;
    if (this.pending.push(submitted) === 1) this.send();
  }

  prepare(): void {
    if (this.thread !== undefined || this.isPrepared) return;
    this.isPrepared = true;
    this.idleSinceMs = this.clock.monotonicMs();
    try {
      this.thread = this.start();
    } catch {
      // The job will try again, and report it.
    }
  }

  poll(): void {
    if (this.pending.length === 0) return;
    if (this.sendFailure !== undefined) return this.lose(this.sendFailure);
    if (this.thread === undefined) return;
    const received = receiveMessageOnPort(this.thread.outcomes as unknown as NodePort);
    if (received !== undefined) this.deliver(received.message);
  }

  rest(): void {
    if (this.pending.length === 0 && this.clock.monotonicMs() - this.idleSinceMs >= IDLE_MS) {
      this.stop();
    }
  }

  stop(): void {
    const { thread } = this;
    this.thread = undefined;
    thread?.jobs.close();
    thread?.outcomes.close();
    thread?.worker.terminate();
  }

  private start(): Thread {
    const worker = new Worker(WORKER_URL, { type: "module", name: "amethyst" });
    // Channels of our own, since only a port can be read without turning the event loop.
    const channels = [new MessageChannel(), new MessageChannel()];
    const [jobs, outcomes] = channels.map(({ port1 }) => port1);
    const farEnds = channels.map(({ port2 }) => port2);
    const isCurrent = (): boolean => this.thread?.worker === worker;
    worker.addEventListener("error", (event) => {
      // Or else the error would end the host.
      event.preventDefault();
      if (isCurrent()) this.lose(event.message);
    });
    jobs.addEventListener("close", () => isCurrent() && this.lose("it was ended"));
    jobs.onmessage = () => this.poll();
    worker.postMessage(farEnds, farEnds);
    return { worker, jobs, outcomes };
  }

  private send(): void {
    try {
      (this.thread ??= this.start()).jobs.postMessage(this.pending[0].job);
    } catch (error) {
      this.sendFailure = String(error);
      this.clock.turn().then(() => this.poll());
    }
  }

  private deliver(outcome: Outcome): void {
    this.idleSinceMs = this.clock.monotonicMs();
    const { done } = this.pending.shift()!;
    if (this.pending.length > 0) this.send();
    done(outcome);
  }

  private lose(cause: string): void {
    this.stop();
    this.sendFailure = undefined;
    if (this.pending.length === 0) return;
    const failure = toFailure(this.pending[0].job, `the Worker died: ${cause}`);
    this.deliver({ elapsedMs: 0, failure: { ...failure, isLost: true } });
  }
}

/** Runs jobs in Workers, on the real file system. */
export class WorkerRunner implements JobRunner {
  private readonly lanes: readonly Lane[];
  private readonly neverSignalled = new Int32Array(new SharedArrayBuffer(4));

  constructor(clock: Clock) {
    this.lanes = Array.from(new Set(Object.values(LANES)), () => new Lane(clock));
  }

  submit(job: Job, done: (outcome: Outcome) => void): void {
    this.lanes[LANES[job.type]].submit({ job, done });
  }

  prepare(type: Job["type"]): void {
    this.lanes[LANES[type]].prepare();
  }

  poll(): void {
    for (const lane of this.lanes) lane.poll();
  }

  block(): void {
    Atomics.wait(this.neverSignalled, 0, 0, 1);
    this.poll();
  }

  rest(): void {
    for (const lane of this.lanes) lane.rest();
  }

  close(): void {
    for (const lane of this.lanes) lane.stop();
  }
}
