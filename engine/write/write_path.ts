import { checkFields, checkFlag } from "../arguments/checks.ts";
import type { Scheduler } from "../scheduling/scheduler.ts";
import type { StoreState } from "../metadata/store_state.ts";
import type { ReadPath } from "../read/read_path.ts";
import type {
  BatchOptions,
  Data,
  DeleteRange,
  Operation,
  PutOptions,
  WriteOptions,
} from "../types.ts";
import { MAX_ENTRY_OVERHEAD_BYTES, RECORD_HEADER_BYTES } from "../wal/log_format.ts";
import type { LogWriter } from "../wal/log_writer.ts";
import { checkExpectations } from "./expectations.ts";
import {
  checkBatch,
  checkOperation,
  DELETE_RANGE_FIELDS,
  writeOperations,
} from "../arguments/operations.ts";
import { Throttle } from "./throttle.ts";

const WRITE_FIELDS = ["sync"];
const PUT_FIELDS = ["sync", "ttlMs", "expiresAtMs"];
const BATCH_FIELDS = ["sync", "expect"];
const DONE = Promise.resolve();

/** Log, then memtable, within the call. Bad input is thrown before anything has changed. */
export class WritePath {
  /** Whether a caller has been told that the log or the manifest failed. */
  private hasReportedFailure = false;
  private hasAppended = false;
  private readonly throttle: Throttle;

  constructor(
    private readonly state: StoreState,
    private readonly log: LogWriter,
    readonly scheduler: Scheduler,
    private readonly reads: ReadPath,
  ) {
    this.throttle = new Throttle(state, scheduler);
  }

  put(key: Data, value: Data, options?: PutOptions): Promise<void> {
    const sync = this.wantsSync(options, PUT_FIELDS);
    const ttlMs = options?.ttlMs, expiresAtMs = options?.expiresAtMs;
    return this.writeOne({ type: "put", key, value, ttlMs, expiresAtMs }, sync);
  }

  delete(key: Data, options?: WriteOptions): Promise<void> {
    return this.writeOne({ type: "delete", key }, this.wantsSync(options, WRITE_FIELDS));
  }

  deleteRange(range: DeleteRange = {}, options?: WriteOptions): Promise<void> {
    checkFields(range, DELETE_RANGE_FIELDS, "the range");
    return this.writeOne({ type: "deleteRange", ...range }, this.wantsSync(options, WRITE_FIELDS));
  }

  batch(operations: readonly Operation[], options?: BatchOptions): Promise<void> {
    const sync = this.wantsSync(options, BATCH_FIELDS);
    const maxBytes = checkBatch(operations);
    if (options?.expect !== undefined) checkExpectations(options.expect, this.reads);
    return this.write(operations, maxBytes, sync);
  }

  /** Makes every write durable. Rejects with a failure to do so that no caller has yet seen. */
  async close(): Promise<void> {
    const { scheduler, log } = this;
    await scheduler.stop();
    // A failure is kept by the log, and thrown below.
    await log.sync().catch(() => {});
    if (scheduler.failure === undefined) scheduler.committer.finish(this.hasAppended);
    await log.close();
    if (scheduler.failure !== undefined && !this.hasReportedFailure) throw scheduler.failure;
  }

  private wantsSync(options: WriteOptions | undefined, fields: readonly string[]): boolean {
    if (options !== undefined) checkFields(options, fields, "the options");
    return checkFlag(options?.sync, "sync") ?? this.state.settings.sync;
  }

  private writeOne(operation: Operation, sync: boolean): Promise<void> {
    return this.write([operation], checkOperation(operation) + MAX_ENTRY_OVERHEAD_BYTES, sync);
  }

  private write(operations: readonly Operation[], maxBytes: number, sync: boolean): Promise<void> {
    let bytes: number;
    try {
      // Large values count for more, so that the event loop gets its turn as often.
      this.reads.pacer.count(operations.length + (maxBytes >>> 12));
      this.throttle.admit();
      bytes = this.append(operations, maxBytes, sync);
    } catch (error) {
      this.report(error);
    }
    const synced = sync ? this.log.sync().catch((error) => this.report(error)) : undefined;
    const pause = this.throttle.charge(bytes);
    if (synced === undefined) return pause ?? this.reads.pacer.turn ?? DONE;
    return pause === undefined ? synced : synced.then(() => pause);
  }

  /** Returns the bytes added to the log. */
  private append(operations: readonly Operation[], maxBytes: number, sync: boolean): number {
    const { memtables: { active }, clock, totals } = this.state;
    const { arena } = active;
    arena.reserve(RECORD_HEADER_BYTES + maxBytes);
    const start = arena.length + RECORD_HEADER_BYTES;
    const end = writeOperations(arena.bytes, start, operations, maxBytes, clock);
    if (end === start) return 0;
    if (sync) this.log.appendSoon(end);
    else this.log.append(end);
    this.hasAppended = true;
    totals.logicalBytes += active.apply(start, end);
    return end - start;
  }

  private report(error: unknown): never {
    this.hasReportedFailure ||= error === this.scheduler.failure;
    throw error;
  }
}
