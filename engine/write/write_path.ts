import {
  BATCH_FIELDS,
  type Expected,
  PUT_FIELDS,
  readDelete,
  readExpectations,
  readOperations,
  readPut,
  readSync,
  WRITE_FIELDS,
} from "../arguments/operations.ts";
import { readDeleteRange } from "../arguments/ranges.ts";
import { copyBytes } from "../encoding/bytes.ts";
import { LastingError } from "../errors.ts";
import { toError } from "../jobs/jobs.ts";
import { checkOpen, type StoreState } from "../metadata/store_state.ts";
import type { ReadPath } from "../read/read_path.ts";
import type { Replication } from "../replication.ts";
import { flush } from "../scheduling/maintenance.ts";
import type { Scheduler } from "../scheduling/scheduler.ts";
import type {
  BatchOptions,
  Data,
  DeleteRange,
  Operation,
  PutOptions,
  Transaction,
  WriteOptions,
} from "../types.ts";
import { RECORD_HEADER_BYTES } from "../wal/log_format.ts";
import type { LogWriter } from "../wal/log_writer.ts";
import { type Verdict, Watchers } from "../watch/watchers.ts";
import { Draft } from "./draft.ts";
import { checkExpectations } from "./expectations.ts";
import { Throttle } from "./throttle.ts";
import { TransactionRun } from "./transaction.ts";

/** What the caller of a write must wait for, if anything. */
type Wait = Promise<void> | undefined;

/** Log, then memtable, within the call. Bad input is thrown before anything has changed. */
export class WritePath {
  readonly watchers: Watchers = new Watchers();
  /** Set while a transaction's function runs. */
  running: TransactionRun | undefined;
  /** Whether a caller has been told of the failure that stops all writes. */
  private hasReportedFailure = false;
  private hasAppended = false;
  private readonly throttle: Throttle;

  constructor(
    private readonly state: StoreState,
    private readonly log: LogWriter,
    readonly scheduler: Scheduler,
    private readonly reads: ReadPath,
    private readonly replication: Replication,
  ) {
    this.throttle = new Throttle(state, scheduler);
  }

  put(key: Data, value: Data, options?: PutOptions): Wait {
    return this.write(readSync(options, PUT_FIELDS), (to) => readPut(key, value, options, to));
  }

  delete(key: Data, options?: WriteOptions): Wait {
    return this.write(readSync(options, WRITE_FIELDS), (to) => readDelete(key, to));
  }

  deleteRange(range: DeleteRange, options?: WriteOptions): Wait {
    const keys = readDeleteRange(range);
    return this.write(readSync(options, WRITE_FIELDS), (to) => to.deleteRange(keys));
  }

  batch(operations: readonly Operation[], options?: BatchOptions): Wait {
    const sync = readSync(options, BATCH_FIELDS);
    const expected = readExpectations(options?.expect);
    return this.write(sync, (to) => readOperations(operations, to), expected);
  }

  transaction<Result>(
    work: (tx: Transaction) => Result,
    options?: WriteOptions,
  ): Result | Promise<Result> {
    let result!: Result;
    const wait = this.write(readSync(options, WRITE_FIELDS), (draft) => {
      try {
        result = (this.running = new TransactionRun(this.reads, draft)).perform(work);
      } finally {
        this.running = undefined;
      }
    });
    return wait?.then(() => result) ?? result;
  }

  /** Makes every write durable. Rejects with a failure to do so that no caller has yet seen. */
  async close(): Promise<void> {
    const { scheduler, log, state: { memtables } } = this;
    // Spares the next open a long replay. If it fails, the logs still have everything.
    if (!memtables.isShort) await flush(scheduler).catch(() => {});
    await scheduler.stop();
    const syncError = await log.sync().catch((error) => error);
    const commitFailure = scheduler.failure
      ? undefined
      : scheduler.committer.finish(this.hasAppended);
    await log.close();
    if (scheduler.failure !== undefined) {
      if (!this.hasReportedFailure) throw scheduler.failure;
    } else if (syncError !== undefined) {
      throw syncError;
    } else if (commitFailure?.isLasting) {
      throw toError(commitFailure);
    }
  }

  /** The one way in for writes. The last of the caller's code runs in `fill`. */
  private write(
    sync: boolean | undefined,
    fill: (draft: Draft) => void,
    expected?: Expected[],
  ): Wait {
    const { state, reads } = this;
    const draft = new Draft(state.clock);
    let verdict: Verdict | undefined;
    sync ??= state.settings.sync;
    try {
      fill(draft);
      checkOpen(state);
      reads.pacer.count(draft.entries, draft.length);
      if (expected !== undefined) checkExpectations(expected, reads);
      this.throttle.admit();
      this.append(draft, sync);
      verdict = this.watchers.tell(draft.bytes, draft.length);
    } catch (error) {
      this.report(error);
    } finally {
      draft.discard();
    }
    let synced = sync ? this.log.sync().catch((error) => this.report(error)) : undefined;
    if (synced === undefined) verdict?.succeed();
    else if (verdict !== undefined) synced = synced.then(verdict.succeed, verdict.fail);
    const pause = this.throttle.charge(draft.length);
    return synced && pause ? synced.then(() => pause) : synced ?? pause;
  }

  private append(draft: Draft, sync: boolean): void {
    const { state: { memtables: { active }, totals }, replication } = this;
    if (replication.nextPosition !== undefined) draft.position(replication.nextPosition);
    if (draft.length === 0) return;
    const { arena } = active;
    arena.reserve(RECORD_HEADER_BYTES + draft.length);
    const start = arena.length + RECORD_HEADER_BYTES;
    const end = copyBytes(draft.bytes, 0, draft.length, arena.bytes, start);
    if (sync) this.log.appendSoon(end);
    else this.log.append(end);
    this.hasAppended = true;
    active.apply(start, end);
    totals.logicalBytes += draft.payloadBytes;
    replication.position = replication.nextPosition ?? replication.position;
    replication.nextPosition = undefined;
  }

  private report(error: unknown): never {
    const failure = error instanceof LastingError ? this.scheduler.failure : undefined;
    this.hasReportedFailure ||= failure !== undefined;
    throw failure ?? error;
  }
}
