import { AmethystError, type Bytes } from "../mod.ts";
import { carryOut, type Check, type Step } from "./commit.ts";
import { latin1, readUint64 } from "./encoding/bytes.ts";
import { VERSION_KEY } from "./encoding/layout.ts";
import { type Encoded, toVersionstamp } from "./encoding/values.ts";
import { Queue } from "./queue.ts";
import type { Storage } from "./storage/storage.ts";

export type PendingStep = Step<Encoded | Promise<Encoded>>;

/** What all the handles on one path share: the storage, the order of commits, and the queue. */
export class Database {
  readonly queue: Queue;
  /** By key: those to tell of each commit that writes it. */
  private readonly watchers = new Map<string, Set<() => void>>();
  /** Set while a commit waits for its values. Later ones wait too, to keep the order of the calls. */
  private lastWaiting: Promise<unknown> | undefined;

  private constructor(readonly storage: Storage, private version: number) {
    this.queue = new Queue(storage, (steps) => this.commit([], steps, false));
  }

  static async on(storage: Storage): Promise<Database> {
    const stored = await storage.get(VERSION_KEY);
    return new Database(storage, stored ? readUint64(stored, 0) : 0);
  }

  /** Resolves to the versionstamp, or to `undefined` if a check failed. */
  commit(checks: Check[], steps: PendingStep[], sync: boolean): Promise<string | undefined> {
    if (this.lastWaiting === undefined && !steps.some(({ value }) => value instanceof Promise)) {
      return this.commitNow(checks, steps as Step[], sync);
    }
    // In an array, so that the next commit waits only for this one to start.
    const started = Promise.resolve(this.lastWaiting)
      .then(() => Promise.all(steps.map(async (step) => ({ ...step, value: await step.value }))))
      .then((ready) => [this.commitNow(checks, ready as Step[], sync)]);
    const waiting = this.lastWaiting = started.catch(() => {}).then(() => {
      if (this.lastWaiting === waiting) this.lastWaiting = undefined;
    });
    return started.then(([committing]) => committing);
  }

  /** Returns what ends the watch. */
  watch(keys: Bytes[], onCommit: () => void): () => void {
    const names = keys.map((key) => latin1(key));
    for (const name of names) {
      this.watchers.set(name, (this.watchers.get(name) ?? new Set()).add(onCommit));
    }
    return () => {
      for (const name of names) {
        const watchers = this.watchers.get(name);
        if (watchers?.delete(onCommit) && watchers.size === 0) this.watchers.delete(name);
      }
    };
  }

  async close(): Promise<void> {
    if (this.queue.leaving !== undefined) await this.queue.leaving;
    if (this.lastWaiting !== undefined) await this.lastWaiting;
    await this.storage.close();
  }

  private async commitNow(
    checks: Check[],
    steps: Step[],
    sync: boolean,
  ): Promise<string | undefined> {
    const version = ++this.version;
    let keys: Bytes[] | undefined;
    try {
      keys = await this.storage.transaction(
        (writes) => carryOut(checks, steps, version, writes),
        sync,
      );
    } catch (error) {
      const isRefusal = error instanceof AmethystError &&
        (error.code === "INVALID_ARGUMENT" || error.code === "READ_ONLY");
      throw isRefusal ? new TypeError(error.message, { cause: error }) : error;
    }
    if (keys === undefined) return undefined;
    keys.forEach((key, index) => {
      if (steps[index].type === "enqueue") this.queue.noteEnqueued(key);
      else if (this.watchers.size > 0) this.watchers.get(latin1(key))?.forEach((tell) => tell());
    });
    return toVersionstamp(version);
  }
}
