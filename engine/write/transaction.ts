import { checkFields, copyData, describe, readData } from "../arguments/checks.ts";
import { EXPIRY_FIELDS, readAmount, readDelete, readPut } from "../arguments/operations.ts";
import { readDeleteRange, readScan } from "../arguments/ranges.ts";
import { type AmethystError, invalidArgument } from "../errors.ts";
import { MAX_BATCH_BYTES, MAX_BATCH_OPERATIONS, MAX_KEY_BYTES, MIB } from "../limits.ts";
import { KeyTable } from "../memtable/key_table.ts";
import { Memtable } from "../memtable/memtable.ts";
import type { View } from "../metadata/pins.ts";
import { checkOpen, currentView } from "../metadata/store_state.ts";
import { PRESENCE, type ReadPath, type Taker, VALUE_OF } from "../read/read_path.ts";
import { copyEntry } from "../read/results.ts";
import type { EntryIterator } from "../read/scans.ts";
import type * as api from "../types.ts";
import { Arena } from "../wal/arena.ts";
import { addToCounter } from "./counter.ts";
import type { Draft } from "./draft.ts";

/** What a transaction's function may call. All else about it is in `TransactionRun`. */
class Handle implements api.Transaction {
  readonly #run: TransactionRun;

  constructor(run: TransactionRun) {
    this.#run = run;
  }

  get(key: api.Data): api.Bytes | undefined {
    return this.#run.get(key, VALUE_OF);
  }

  getEntry(key: api.Data): api.ResultEntry | undefined {
    return this.#run.get(key, copyEntry);
  }

  has(key: api.Data): boolean {
    return this.#run.get(key, PRESENCE) ?? false;
  }

  scan(options?: api.ScanOptions): api.SyncScan {
    return this.#run.scan(options);
  }

  put(key: api.Data, value: api.Data, options?: api.PutOptions): void {
    if (options !== undefined) checkFields(options, EXPIRY_FIELDS, "the options");
    readPut(key, value, options, this.#run.writable());
  }

  delete(key: api.Data): void {
    readDelete(key, this.#run.writable());
  }

  deleteRange(range: api.DeleteRange): void {
    const keys = readDeleteRange(range);
    this.#run.writable().deleteRange(keys);
  }

  increment(given: api.Data, by?: number): number {
    const key = copyData(given, MAX_KEY_BYTES, "key");
    const entry = this.#run.get(key, copyEntry);
    const count = addToCounter(key, entry?.value, readAmount(by));
    this.#run.writable().put(key, String(count), undefined, entry?.expiresAtMs);
    return count;
  }
}

/**
 * One call of a transaction's function. Its writes go to a draft. Only if a read follows them are they
 * also indexed, in a memtable of its own that lies over the store's.
 */
export class TransactionRun {
  /** It fails with this, whatever its function has made of the error. */
  private failure: AmethystError | undefined;
  private hasEnded = false;
  private readonly nowMs: number;
  private own: Memtable | undefined;
  private indexedBytes = 0;
  private scans: EntryIterator[] | undefined;

  constructor(private readonly reads: ReadPath, private readonly draft: Draft) {
    this.nowMs = reads.state.clock.nowMs();
  }

  /** Fills the draft. Throws if it must not be written. */
  perform<Result>(work: (tx: api.Transaction) => Result): Result {
    if (typeof work !== "function") {
      throw invalidArgument(`Expected a function as the transaction, not ${describe(work)}.`);
    }
    // An async function, or a generator.
    if (Symbol.toStringTag in work) throw notSynchronous();
    try {
      const result = work(new Handle(this));
      if (typeof (result as PromiseLike<unknown> | undefined)?.then === "function") {
        // It is about to fail, for using the transaction too late.
        if (result instanceof Promise) result.catch(() => {});
        throw notSynchronous();
      }
      this.writable();
      return result;
    } finally {
      this.hasEnded = true;
      this.scans?.forEach((scan) => scan.abort(hasEnded));
    }
  }

  /** The error for a write that tries to come between, which fails the transaction too. */
  refuseWrite(): AmethystError {
    return this.failure ??= invalidArgument(
      "Cannot write to the store, or begin a transaction, from inside a transaction. Nothing was " +
        "written. Use the methods of tx.",
    );
  }

  get<Result>(key: api.Data, take: Taker<Result>): Result | undefined {
    const checked = readData(key, MAX_KEY_BYTES, "key");
    const { reads, nowMs } = this;
    const { tracker: { layout }, memtables: { views } } = reads.state;
    const own = this.ownWrites();
    const view: View = { layout, memtables: own ? [own.live, ...views] : views, nowMs };
    return reads.get(checked, view, take);
  }

  scan(options: api.ScanOptions | undefined): EntryIterator {
    const plan = readScan(options);
    const own = this.ownWrites();
    const { layout, memtables } = currentView(this.reads.state);
    const view = {
      layout,
      memtables: own ? [own.freezeView(), ...memtables] : memtables,
      nowMs: this.nowMs,
    };
    const scan = this.reads.scan(plan, view);
    (this.scans ??= []).push(scan);
    return scan;
  }

  writable(): Draft {
    const { draft } = this;
    if (this.hasEnded) throw hasEnded();
    if (draft.payloadBytes > MAX_BATCH_BYTES || draft.entries > MAX_BATCH_OPERATIONS) {
      this.failure ??= invalidArgument(
        `The transaction has written ${draft.payloadBytes} bytes in ${draft.entries} operations, ` +
          `and the limits are ${MAX_BATCH_BYTES} and ${MAX_BATCH_OPERATIONS}.`,
      );
    }
    if (this.failure !== undefined) throw this.failure;
    return draft;
  }

  private ownWrites(): Memtable | undefined {
    const { bytes, length } = this.writable();
    const { state } = this.reads;
    checkOpen(state);
    if (length === this.indexedBytes) return this.own;
    const own = this.own ??= new Memtable(Infinity, new Arena(MIB), new KeyTable(state.storeId));
    // Offset 0 would mean "no entry".
    const start = own.arena.length ||= 1;
    own.arena.append(bytes.subarray(this.indexedBytes, length));
    own.apply(start, own.arena.length);
    this.indexedBytes = length;
    return own;
  }
}

function notSynchronous(): AmethystError {
  return invalidArgument(
    "A transaction must be a synchronous function, and this one is async or returns a promise. " +
      "Nothing was written. Await what it needs before the call.",
  );
}

function hasEnded(): AmethystError {
  return invalidArgument("Cannot use a transaction, or its scans, once its function has returned.");
}
