import type { Prices } from "../adaptive/prices.ts";
import type { ScanPlan } from "../arguments/ranges.ts";
import { writeData } from "../encoding/data.ts";
import { EXPIRING_VALUE, TOMBSTONE } from "../entries/entry.ts";
import { Slab } from "../memory/slab.ts";
import { MAX_KEY_BYTES } from "../limits.ts";
import type { View } from "../metadata/pins.ts";
import { currentView, type StoreState } from "../metadata/store_state.ts";
import type { Pacer } from "../pacer.ts";
import type { Data } from "../types.ts";
import { PointLookup } from "./point_lookup.ts";
import { EntryIterator } from "./scans.ts";
import { Stopwatch } from "./stopwatch.ts";
import { ViewCursor } from "./view_cursor.ts";

/** Opening a scan is about as much work as this many gets. */
const SCAN_OPERATIONS = 4;

const keyBuffer = new Uint8Array(MAX_KEY_BYTES);

/** Gets and scans, of a view or, given none, of the store as it is now. It trusts its input. */
export class ReadPath {
  private readonly stopwatch: Stopwatch;
  private readonly lookup: PointLookup;
  private readonly results = new Slab();

  constructor(readonly state: StoreState, readonly pacer: Pacer, prices: Prices) {
    this.stopwatch = new Stopwatch(state.clock, prices);
    this.lookup = new PointLookup(state.tables, state.totals, this.stopwatch);
  }

  get(key: Data, view: View | undefined): Uint8Array | undefined {
    const { state, lookup } = this;
    this.pacer.count(1);
    const layout = view?.layout ?? state.tracker.layout;
    const memtables = view?.memtables ?? state.memtables.views;
    if (!lookup.find(layout, memtables, keyBuffer, writeData(keyBuffer, 0, key))) return undefined;
    const { entry } = lookup;
    if (entry.kind === TOMBSTONE) return undefined;
    // The clock is read only when it matters: that costs a tenth of a cached get.
    if (entry.kind === EXPIRING_VALUE && !entry.isLive(view?.nowMs ?? state.clock.nowMs())) {
      return undefined;
    }
    return this.results.copy(entry.bytes, entry.valueStart, entry.valueEnd);
  }

  scan({ range, reverse, limit, keysOnly }: ScanPlan, given: View | undefined): EntryIterator {
    const { state, pacer } = this;
    pacer.count(SCAN_OPERATIONS);
    state.totals.scans++;
    const view = given ?? currentView(state);
    const cursor = new ViewCursor(state, this.stopwatch, view, range, reverse);
    const pin = state.pins.add(view, "scan");
    return new EntryIterator(state, pacer, this.results, { cursor, pin }, limit, keysOnly);
  }
}
