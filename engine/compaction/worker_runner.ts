import { type MessagePort as NodePort, receiveMessageOnPort } from "node:worker_threads";
import type { Clock } from "../io/clock.ts";
import { type Job, type Outcome, toFailure } from "./jobs.ts";
import type { JobRunner, Submitted } from "./runner.ts";

/** Packing renames modules to `.js`, but does not rewrite this address. */
const WORKER_URL = new URL(
  new URL(import.meta.url).pathname.endsWith(".js") ? "./worker.js" : "./worker.ts",
  import.meta.url,
);

/** An idle Worker keeps the process alive and has no `unref`, so it is ended after this long. */
const IDLE_MS = 1000;

/** Each lane has its own Worker, so that a flush never waits behind a long merge or copy. */
const LANES: Record<Job["type"], number> = { flush: 0, commit: 0, merge: 1, checkpoint: 2 };

/** A Worker needs permission to read its own source. */
export function mayStartWorkers(): boolean {
  return WORKER_URL.protocol !== "file:" ||
    Deno.permissions.querySync({ name: "read", path: WORKER_URL }).state === "granted";
}

/** One Worker, started when it is needed and replaced if it dies. It runs its jobs in order. */
class Lane {
  private thread: { worker: Worker; port: MessagePort } | undefined;
  /** The jobs that the Worker has, in the order in which it will answer. */
  private readonly pending: Submitted[] = [];
  /** Jobs that never reached a Worker. In `pending`, they would be given later jobs' outcomes. */
  private readonly unsent: { submitted: Submitted; cause: string }[] = [];
  private idleSinceMs = 0;

  constructor(private readonly clock: Clock) {}

  submit(submitted: Submitted): void {
    try {
      (this.thread ??= this.start()).port.postMessage(submitted.job);
      this.pending.push(submitted);
    } catch (error) {
      this.unsent.push({ submitted, cause: String(error) });
      this.clock.turn().then(() => this.reportUnsent());
    }
  }

  poll(): void {
    if (this.unsent.length > 0) this.reportUnsent();
    if (this.pending.length === 0 || this.thread === undefined) return;
    const received = receiveMessageOnPort(this.thread.port as unknown as NodePort);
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
    thread?.port.close();
    thread?.worker.terminate();
  }

  private start(): { worker: Worker; port: MessagePort } {
    const worker = new Worker(WORKER_URL, { type: "module", name: "amethyst" });
    // A channel of our own, since only a port can be read without turning the event loop.
    const { port1: port, port2 } = new MessageChannel();
    const isCurrent = (): boolean => this.thread?.worker === worker;
    worker.addEventListener("error", (event) => {
      // Or else the error would end the host.
      event.preventDefault();
      if (isCurrent()) this.lose(event.message);
    });
    port.addEventListener("close", () => isCurrent() && this.lose("it was ended"));
    port.onmessage = (event) => isCurrent() && this.deliver(event.data);
    worker.postMessage(port2, [port2]);
    return { worker, port };
  }

  private deliver(outcome: Outcome): void {
    this.idleSinceMs = this.clock.monotonicMs();
    this.pending.shift()!.done(outcome);
  }

  private lose(cause: string): void {
    this.stop();
    for (const submitted of this.pending.splice(0)) reportLost(submitted, cause);
  }

  private reportUnsent(): void {
    for (const { submitted, cause } of this.unsent.splice(0)) reportLost(submitted, cause);
  }
}

function reportLost({ job, done }: Submitted, cause: string): void {
  const failure = { ...toFailure(job, `the Worker died: ${cause}`), isLost: true };
  done({ elapsedMs: 0, failure });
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
