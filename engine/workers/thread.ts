import { type MessagePort as NodePort, receiveMessageOnPort } from "node:worker_threads";
import { systemClock } from "../io/clock.ts";
import { type Job, type Outcome, transferables } from "../jobs/jobs.ts";

/** Never called. Naming the module puts it in the graph that is cached, locked and compiled. */
export const nameWorker = (): Promise<unknown> => import("./amethyst_worker.ts");

/** Packing and bundling rename modules to `.js`, but do not rewrite this address. */
function workerUrl(): URL {
  const isSource = new URL(import.meta.url).pathname.endsWith("/workers/thread.ts");
  return new URL(isSource ? "./amethyst_worker.ts" : "./amethyst_worker.js", import.meta.url);
}

/**
 * Why a Worker could not read its source, if it could not. Trying would prompt for permission, or
 * have Deno print an error.
 */
export function unreadableSource(): string | undefined {
  if (!import.meta.url?.startsWith("file:")) return undefined;
  const isBundled = !import.meta.url.includes("/workers/thread.");
  const path = isBundled ? workerUrl() : new URL("../", import.meta.url);
  if (Deno.permissions.querySync({ name: "read", path }).state !== "granted") {
    return `A Worker needs permission to read its source, ${path}`;
  }
  try {
    if (isBundled) Deno.statSync(path);
    return undefined;
  } catch {
    return `A bundle's Workers need their source beside it, in ${path}`;
  }
}

/** The first message to a Worker. */
export interface Greeting {
  /** Carries jobs there, and a wake-up call back. */
  readonly jobs: MessagePort;
  /** Only ever polled: a listener would take messages where a busy loop cannot get at them. */
  readonly outcomes: MessagePort;
  /** Rises once the Worker has loaded, and then with each read and write that it makes. */
  readonly pulse: Int32Array;
}

/** One Worker. All that it has to say can be asked for without turning the event loop. */
export class Thread {
  private readonly worker: Worker;
  private readonly near: Greeting;
  private lastPulse = 0;
  private lastPulseAtMs = systemClock.monotonicMs();

  /** Throws if no Worker can be made. `onNews` is called when there may be something to ask for. */
  constructor(onNews: () => void, onDeath: (cause: string) => void) {
    this.worker = new Worker(workerUrl(), { type: "module", name: "amethyst" });
    const [jobs, outcomes] = [new MessageChannel(), new MessageChannel()];
    const pulse = new Int32Array(new SharedArrayBuffer(4));
    this.near = { jobs: jobs.port1, outcomes: outcomes.port1, pulse };
    this.worker.addEventListener("error", (event) => {
      // Or else the error would end the host.
      event.preventDefault();
      onDeath(event.message);
    });
    jobs.port1.addEventListener("close", () => onDeath("it was ended"));
    jobs.port1.onmessage = onNews;
    const far: Greeting = { jobs: jobs.port2, outcomes: outcomes.port2, pulse };
    this.worker.postMessage(far, [far.jobs, far.outcomes]);
  }

  get hasLoaded(): boolean {
    return Atomics.load(this.near.pulse, 0) !== 0;
  }

  /** For how long it has shown no sign of life since it was started or last sent a job. */
  silenceMs(): number {
    const pulse = Atomics.load(this.near.pulse, 0);
    if (pulse !== this.lastPulse) this.lastPulseAtMs = systemClock.monotonicMs();
    this.lastPulse = pulse;
    return systemClock.monotonicMs() - this.lastPulseAtMs;
  }

  send(job: Job): void {
    this.lastPulseAtMs = systemClock.monotonicMs();
    this.near.jobs.postMessage(job, transferables(job));
  }

  receive(): Outcome | undefined {
    return receiveMessageOnPort(this.near.outcomes as unknown as NodePort)?.message;
  }

  stop(): void {
    this.near.jobs.close();
    this.near.outcomes.close();
    this.worker.terminate();
  }
}
