import type { Prices } from "./adaptive/prices.ts";
import { checkPath } from "./arguments/checks.ts";
import { readRange } from "./arguments/ranges.ts";
import { checkpoint, compact, flush, settle } from "./scheduling/maintenance.ts";
import type { JobRunner } from "./workers/runner.ts";
import { Scheduler, TICK_MS } from "./scheduling/scheduler.ts";
import { AmethystError, invalidArgument, ioError } from "./errors.ts";
import type { Lock } from "./io/file_system.ts";
import { checkOpen, type StoreState } from "./metadata/store_state.ts";
import { Pacer, QUICK } from "./pacer.ts";
import { approximateSize } from "./read/approximate_size.ts";
import { ReadPath } from "./read/read_path.ts";
import { SnapshotReader, ViewReader } from "./read/reader.ts";
import type { Recovered } from "./recovery/recover.ts";
import type { Replication } from "./replication.ts";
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
  Transaction,
  Watch,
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
  readonly #follower: Recovered["follower"];
  readonly #stopTimer: () => void;
  /** Flushes and checkpoints, which `close` lets finish. */
  readonly #pending = new Set<Promise<void>>();
  #closing: Promise<void> | undefined;
  #hasStopped = false;

  constructor(
    { state, lock, log, follower }: Recovered,
    runner: JobRunner,
    prices: Prices,
    replication: Replication,
  ) {
    const scheduler = log && new Scheduler(state, log, runner, prices);
    const pacer = new Pacer(state.clock, (operations, monotonicMs) => {
      // A merge that landed during a transaction could drop a key that has expired since it began.
      if (this.#hasStopped || this.#writes?.running !== undefined) return;
      if (scheduler !== undefined) return scheduler.beat(operations, monotonicMs);
      runner.poll();
      runner.rest();
    });
    const reads = new ReadPath(state, pacer, prices);
    super(reads, () => undefined);
    this.#state = state;
    this.#lock = lock;
    this.#follower = follower;
    this.#runner = runner;
    this.#reads = reads;
    this.#writes = log && new WritePath(state, log, scheduler!, reads, replication);
    this.#stopTimer = state.clock.every(TICK_MS, () => {
      pacer.beat();
      follower?.releaseUnused();
    });
    runner.open();
    scheduler?.advance();
  }

  put(key: Data, value: Data, options?: PutOptions): Promise<void> {
    return this.#write(() => this.#writer().put(key, value, options), QUICK);
  }

  delete(key: Data, options?: WriteOptions): Promise<void> {
    return this.#write(() => this.#writer().delete(key, options), QUICK);
  }

  deleteRange(range: DeleteRange, options?: WriteOptions): Promise<void> {
    return this.#write(() => this.#writer().deleteRange(range, options));
  }

  batch(operations: readonly Operation[], options?: BatchOptions): Promise<void> {
    return this.#write(() => this.#writer().batch(operations, options), QUICK);
  }

  increment(key: Data, by?: number, options?: WriteOptions): Promise<number> {
    return this.#write(
      () => this.#writer().transaction((tx) => tx.increment(key, by), options),
      QUICK,
    );
  }

  /** Not quick, since nothing counts the function's own work. */
  transaction<Result>(work: (tx: Transaction) => Result, options?: WriteOptions): Promise<Result> {
    return this.#write(() => this.#writer().transaction(work, options));
  }

  watch(range?: Range, options?: unknown): Promise<Watch> {
    const { pacer } = this.#reads;
    return pacer.call(() => {
      // The gRPC client takes a signal there, which must not be ignored in silence.
      if (options !== undefined) {
        throw invalidArgument("watch takes no options. Dispose of it to end it.");
      }
      const keys = readRange(range);
      return this.#writer("watch").watchers.add(keys, pacer);
    });
  }

  refresh(): Promise<void> {
    return this.#reads.pacer.call(() => {
      checkOpen(this.#state);
      return this.#follower?.refresh().catch((error) => {
        throw ioError(`read "${this.#state.directory}"`, error);
      });
    });
  }

  snapshot(): Snapshot {
    checkOpen(this.#state);
    return new SnapshotReader(this.#reads);
  }

  approximateSize(range?: Range): Promise<number> {
    return this.#reads.pacer.call(() => {
      const keys = readRange(range);
      checkOpen(this.#state);
      return approximateSize(this.#reads, keys);
    });
  }

  flush(): Promise<void> {
    return this.#reads.pacer.call(() => this.#track(flush(this.#writer().scheduler)));
  }

  compact(range?: Range): Promise<void> {
    return this.#reads.pacer.call(() => {
      const keys = readRange(range);
      return compact(this.#state, this.#writer().scheduler, keys);
    });
  }

  settle(): Promise<void> {
    return this.#reads.pacer.call(() => {
      checkOpen(this.#state);
      return this.#writes && settle(this.#state, this.#writes.scheduler);
    });
  }

  checkpoint(directory: string): Promise<void> {
    return this.#reads.pacer.call(() => {
      checkPath(directory, "the checkpoint's directory");
      checkOpen(this.#state);
      return this.#track(checkpoint(this.#state, this.#runner, directory));
    });
  }

  stats(): Stats {
    checkOpen(this.#state);
    return collectStats(this.#state, this.#writes?.scheduler);
  }

  close(): Promise<void> {
    return this.#reads.pacer.call(() => this.#closing ??= this.#shutDown());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #shutDown(): Promise<void> {
    const state = this.#state;
    state.isClosed = true;
    try {
      await Promise.allSettled(this.#pending);
      await this.#reads.patience.drain();
      state.pins.all.clear();
      await this.#writes?.close();
    } finally {
      this.#writes?.watchers.close(
        new AmethystError(
          "CLOSED",
          `Cannot go on with the watch: the store "${state.directory}" has closed.`,
        ),
      );
      this.#stopTimer();
      this.#hasStopped = true;
      this.#runner.close();
      state.memtables.free();
      state.tables.close();
      this.#lock.release();
    }
  }

  #write<Result>(action: () => Result | Promise<Result>, isQuick = false): Promise<Result> {
    const running = this.#writes?.running;
    if (running === undefined) return this.#reads.pacer.call(action, isQuick);
    const refusal = Promise.reject(running.refuseWrite());
    // Nothing in a transaction can await it, and the transaction fails with it too.
    refusal.catch(() => {});
    return refusal;
  }

  #writer(verb = "write to"): WritePath {
    checkOpen(this.#state);
    if (this.#writes !== undefined) return this.#writes;
    const { directory } = this.#state;
    throw new AmethystError("READ_ONLY", `Cannot ${verb} "${directory}": it is open read-only.`);
  }

  #track(work: Promise<void>): Promise<void> {
    this.#pending.add(work);
    return work.finally(() => this.#pending.delete(work));
  }
}
