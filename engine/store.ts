import { Prices } from "./adaptive/prices.ts";
import { checkPath, checkRange } from "./arguments/checks.ts";
import { checkpoint, compact, flush, settle } from "./scheduling/maintenance.ts";
import type { JobRunner } from "./workers/runner.ts";
import { Scheduler, TICK_MS } from "./scheduling/scheduler.ts";
import { AmethystError, closedError } from "./errors.ts";
import type { Lock } from "./io/file_system.ts";
import type { StoreState } from "./metadata/store_state.ts";
import { Pacer } from "./pacer.ts";
import { approximateSize } from "./read/approximate_size.ts";
import { ReadPath } from "./read/read_path.ts";
import { SnapshotReader, ViewReader } from "./read/reader.ts";
import type { Recovered } from "./recovery/recover.ts";
import { collectStats } from "./stats.ts";
import type {
  BatchOptions,
  Data,
  DeleteRange,
  Operation,
  PutOptions,
  Range,
  Snapshot,
  Stats,
  Store,
  WriteOptions,
} from "./types.ts";
import { WritePath } from "./write/write_path.ts";

/** The public face. Its fields are truly private: what a user can reach has to last. */
export class OpenStore extends ViewReader implements Store {
  readonly #state: StoreState;
  readonly #lock: Lock;
  readonly #runner: JobRunner;
  readonly #reads: ReadPath;
  /** Missing in a read-only store. */
  readonly #writes: WritePath | undefined;
  readonly #stopTimer: () => void;
  /** Flushes and checkpoints, which `close` lets finish. */
  readonly #pending = new Set<Promise<void>>();
  #closing: Promise<void> | undefined;

  constructor({ state, lock, log }: Recovered, runner: JobRunner) {
    const prices = new Prices();
    const scheduler = log && new Scheduler(state, log, runner, prices);
    const pacer = new Pacer(state.clock, (operations, monotonicMs) => {
      if (scheduler === undefined) runner.rest();
      else scheduler.beat(operations, monotonicMs);
    });
    const reads = new ReadPath(state, pacer, prices);
    super(reads, () => undefined);
    this.#state = state;
    this.#lock = lock;
    this.#runner = runner;
    this.#reads = reads;
    this.#writes = log && new WritePath(state, log, scheduler!, reads);
    this.#stopTimer = state.clock.every(TICK_MS, () => pacer.beat());
    scheduler?.advance();
  }

  put(key: Data, value: Data, options?: PutOptions): Promise<void> {
    return this.#write((writes) => writes.put(key, value, options));
  }

  delete(key: Data, options?: WriteOptions): Promise<void> {
    return this.#write((writes) => writes.delete(key, options));
  }

  deleteRange(range: DeleteRange, options?: WriteOptions): Promise<void> {
    return this.#write((writes) => writes.deleteRange(range, options));
  }

  batch(operations: readonly Operation[], options?: BatchOptions): Promise<void> {
    return this.#write((writes) => writes.batch(operations, options));
  }

  snapshot(): Snapshot {
    this.#checkOpen();
    return new SnapshotReader(this.#reads);
  }

  approximateSize(range?: Range): Promise<number> {
    return this.#call(() => Promise.resolve(approximateSize(this.#state, checkRange(range))));
  }

  flush(): Promise<void> {
    return this.#write(({ scheduler }) => this.#track(flush(scheduler)));
  }

  compact(range?: Range): Promise<void> {
    return this.#write(({ scheduler }) => compact(this.#state, scheduler, checkRange(range)));
  }

  settle(): Promise<void> {
    const scheduler = this.#writes?.scheduler;
    return this.#call(() => scheduler ? settle(this.#state, scheduler) : Promise.resolve());
  }

  checkpoint(directory: string): Promise<void> {
    return this.#call(() => {
      checkPath(directory, "the checkpoint's directory");
      return this.#track(checkpoint(this.#state, this.#runner, directory));
    });
  }

  stats(): Stats {
    this.#checkOpen();
    return collectStats(this.#state, this.#writes?.scheduler);
  }

  close(): Promise<void> {
    return this.#closing ??= this.#shutDown();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #shutDown(): Promise<void> {
    const state = this.#state;
    state.isClosed = true;
    try {
      await Promise.allSettled(this.#pending);
      this.#stopTimer();
      state.pins.all.clear();
      await this.#writes?.close();
    } finally {
      this.#runner.close();
      state.tables.close();
      this.#lock.release();
    }
  }

  #checkOpen(): void {
    if (this.#state.isClosed) throw closedError(this.#state.directory);
  }

  /** Runs `action` now, and turns what it throws into a rejection. `async` would cost three ticks. */
  #call<T>(action: () => Promise<T>): Promise<T> {
    try {
      this.#checkOpen();
      return action();
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #write(action: (writes: WritePath) => Promise<void>): Promise<void> {
    return this.#call(() => {
      if (this.#writes !== undefined) return action(this.#writes);
      const { directory } = this.#state;
      throw new AmethystError("READ_ONLY", `Cannot write to "${directory}": it is open read-only.`);
    });
  }

  #track(work: Promise<void>): Promise<void> {
    this.#pending.add(work);
    return work.finally(() => this.#pending.delete(work));
  }
}
