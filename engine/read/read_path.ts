import type { Prices } from "../adaptive/prices.ts";
import type { ScanPlan } from "../arguments/ranges.ts";
import { writeData } from "../encoding/data.ts";
import { type EntryView, EXPIRING_VALUE, TOMBSTONE } from "../entries/entry.ts";
import { MOST_READS_IN_FLIGHT } from "../io/async_reads.ts";
import { DeferredRead, NO_SPANS } from "../io/segment_files.ts";
import { Slab } from "../memory/slab.ts";
import { MAX_KEY_BYTES } from "../limits.ts";
import type { View } from "../metadata/pins.ts";
import { currentView, type StoreState } from "../metadata/store_state.ts";
import type { Pacer } from "../pacer.ts";
import type { Bytes, Data } from "../types.ts";
import { Patience } from "./patience.ts";
import { PointLookup } from "./point_lookup.ts";
import { EntryIterator } from "./scans.ts";
import { Stopwatch } from "./stopwatch.ts";
import { ViewCursor } from "./view_cursor.ts";

/** Opening a scan is about as much work as this many gets. */
const SCAN_OPERATIONS = 4;

type Value = Bytes | undefined;

/** Makes a caller's result of the live entry that a lookup has found. */
export type Taker<Result> = (results: Slab, entry: EntryView) => Result;

export const VALUE_OF: Taker<Bytes> = (results, entry) =>
  results.copy(entry.valueSource, entry.valueStart, entry.valueEnd);
export const PRESENCE: Taker<true> = () => true;

const keyBuffer = new Uint8Array(MAX_KEY_BYTES);

/** Gets and scans, of a view or, given none, of the store as it is now. It trusts its input. */
export class ReadPath {
  readonly patience: Patience;
  private readonly stopwatch: Stopwatch;
  private readonly lookup: PointLookup;
  private readonly results = new Slab();

  constructor(readonly state: StoreState, readonly pacer: Pacer, prices: Prices) {
    this.patience = new Patience(state);
    this.stopwatch = new Stopwatch(state.clock, prices);
    this.lookup = new PointLookup(state.tables, state.totals, this.stopwatch);
  }

  get<Result>(key: Data, view: View | undefined, take: Taker<Result>): Result | undefined {
    return this.counted(this.lookUp(key, view, take));
  }

  /** Like `get`, but does not wait on the thread for a slow disk. */
  getPatiently<Result>(
    key: Data,
    given: View | undefined,
    take: Taker<Result>,
  ): Result | undefined | Promise<Result | undefined> {
    const { state } = this;
    const outcome = state.tables.files.attempt(NO_SPANS, () => this.lookUp(key, given, take));
    if (!(outcome instanceof DeferredRead)) return this.counted(outcome);
    const view = given ?? currentView(state);
    const copy = typeof key === "string" ? key : new Uint8Array(key);
    return this.patience.finish(view, outcome, () => this.lookUp(copy, view, take));
  }

  /** Stays within the call unless it meets a slow disk, or the event loop is owed a turn. */
  getMany(keys: readonly Data[], given: View | undefined): Value[] | Promise<Value[]> {
    const { state, pacer } = this;
    const view = given ?? currentView(state);
    const values: Value[] = [];
    const pin = state.pins.add(view, "read");
    try {
      while (values.length < keys.length && pacer.turn === undefined) {
        const key = keys[values.length];
        const outcome = state.tables.files.attempt(
          NO_SPANS,
          () => this.lookUp(key, view, VALUE_OF),
        );
        if (outcome instanceof DeferredRead) break;
        values.push(this.counted(outcome));
      }
      if (values.length === keys.length) return values;
      return this.patience.hold(view, () => this.getRest(keys, values, view));
    } finally {
      state.pins.release(pin);
    }
  }

  scan({ range, reverse, limit, keysOnly }: ScanPlan, given: View | undefined): EntryIterator {
    const { state, pacer } = this;
    state.totals.scans++;
    const view = given ?? currentView(state);
    const cursor = new ViewCursor(state, this.stopwatch, view, range, reverse);
    const pin = state.pins.add(view, "scan");
    pacer.count(SCAN_OPERATIONS);
    return new EntryIterator(this, this.results, { cursor, pin }, limit, keysOnly);
  }

  private async getRest(keys: readonly Data[], values: Value[], view: View): Promise<Value[]> {
    const { pacer } = this;
    const lane = async (): Promise<void> => {
      while (values.length < keys.length) {
        while (pacer.turn !== undefined) await pacer.turn;
        if (values.length === keys.length) return;
        const place = values.push(undefined) - 1;
        const value = this.getPatiently(keys[place], view, VALUE_OF);
        values[place] = value instanceof Promise ? await value : value;
      }
    };
    const lanes = Array.from({ length: Math.min(keys.length, MOST_READS_IN_FLIGHT) }, lane);
    // Even after a failure, no lane may outlive the hold on the view.
    await Promise.all(lanes).finally(() => Promise.allSettled(lanes));
    return values;
  }

  private lookUp<Result>(
    key: Data,
    view: View | undefined,
    take: Taker<Result>,
  ): Result | undefined {
    const { state, lookup } = this;
    const layout = view?.layout ?? state.tracker.layout;
    const memtables = view?.memtables ?? state.memtables.views;
    const length = writeData(keyBuffer, 0, key);
    if (!lookup.find(layout, memtables, keyBuffer, length)) return undefined;
    const { entry } = lookup;
    if (entry.kind === TOMBSTONE) return undefined;
    // The clock is read only when it matters: that costs a tenth of a cached get.
    if (entry.kind === EXPIRING_VALUE && !entry.isLive(view?.nowMs ?? state.clock.nowMs())) {
      return undefined;
    }
    // A search of a block finds the value without rebuilding the key.
    entry.keySource = keyBuffer;
    entry.keyStart = 0;
    entry.keyEnd = length;
    return take(this.results, entry);
  }

  /** Call this straight after the lookup. */
  private counted<Result>(result: Result): Result {
    const { valueStart, valueEnd } = this.lookup.entry;
    this.pacer.count(1, typeof result === "object" ? valueEnd - valueStart : 0);
    return result;
  }
}
