import { closedError } from "../errors.ts";
import type { Clock } from "../io/clock.ts";
import type { Home } from "../io/home.ts";
import type { MemtableQueue } from "../memtable/memtable_queue.ts";
import type { Settings } from "../arguments/options.ts";
import type { TableCache } from "../cache/table_cache.ts";
import type { Totals } from "../types.ts";
import type { Pins, View } from "./pins.ts";
import type { Tracker } from "./tracker.ts";

/** What the read path, the write path and background work share. */
export interface StoreState {
  /** Absolute, so that a change of working directory does not move the store. */
  readonly directory: string;
  readonly storeId: number;
  readonly settings: Settings;
  readonly fileSystem: Home;
  readonly clock: Clock;
  readonly memtables: MemtableQueue;
  readonly tracker: Tracker;
  readonly tables: TableCache;
  readonly pins: Pins;
  readonly totals: Totals;
  /** Set when `close` is called, not when it finishes. */
  isClosed: boolean;
}

export function checkOpen({ isClosed, directory }: StoreState): void {
  if (isClosed) throw closedError(directory);
}

export function currentView({ tracker, memtables, clock }: StoreState): View {
  return {
    layout: tracker.layout,
    memtables: memtables.views.map(({ memtable }) => memtable.freezeView()),
    nowMs: clock.nowMs(),
  };
}

export function zeroTotals(): Totals {
  return {
    gets: 0,
    scans: 0,
    segmentsCovering: 0,
    probes: 0,
    comparisons: 0,
    cacheHits: 0,
    cacheMisses: 0,
    logicalBytes: 0,
    flushes: 0,
    flushBytes: 0,
    merges: 0,
    mergeBytes: 0,
    stallMs: 0,
  };
}
