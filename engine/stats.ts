import { stateOf } from "./adaptive/controller.ts";
import { windowReads, windowWrittenBytes } from "./adaptive/window.ts";
import { liveBytes } from "./planning/space.ts";
import type { Scheduler } from "./scheduling/scheduler.ts";
import { intersect, isEndOfKeys, type KeyRange } from "./keys/key_range.ts";
import { Slab } from "./memory/slab.ts";
import { fileName } from "./io/file_names.ts";
import { totalBytes, type Zone } from "./metadata/layout.ts";
import type { StoreState } from "./metadata/store_state.ts";
import type { SegmentStats, Stats } from "./types.ts";

/** Stands in for `END_OF_KEYS`, which is 64 KiB long. */
const SHOWN_END_BYTES = 8;
const keys = new Slab();

/** `scheduler` is missing in a read-only store. */
export function collectStats(state: StoreState, scheduler: Scheduler | undefined): Stats {
  const { totals, tracker, memtables, tables } = state;
  const { layout, obsolete } = tracker;
  const history = scheduler?.merger.history;
  const error = scheduler?.error ?? scheduler?.merger.damage;
  const withoutWorkers = scheduler?.runner.withoutWorkers;
  const segmentBytes = layout.fileBytes + totalBytes([...obsolete.values()]);
  return {
    writeAmplification: ratio(totals.flushBytes + totals.mergeBytes, totals.logicalBytes),
    readAmplification: ratio(totals.segmentsCovering, totals.gets),
    probesPerGet: ratio(totals.probes, totals.gets),
    spaceAmplification: ratio(segmentBytes, liveBytes(layout, state.clock.nowMs())),
    switches: { toLeveled: 0, toTiered: 0, ...history?.counts },
    recentSwitches: (history?.recent ?? []).map(({ range, ...rest }) => ({
      ...rest,
      ...bounds(range),
    })),
    estimatedKeys: estimateKeys(state),
    segments: layout.zones.flatMap(segmentStats),
    totals: { ...totals },
    disk: {
      files: layout.files.size + obsolete.size + memtables.views.length,
      segmentBytes,
      logBytes: memtables.bytes,
    },
    memory: {
      memtableBytes: memtables.bytes,
      cacheBytes: tables.cacheBytes,
      indexBytes: tables.indexBytes,
      reservedBytes: memtables.memoryBytes - memtables.bytes,
    },
    pinned: pinnedStats(state),
    ...(error && { error: error.message }),
    ...(withoutWorkers && { withoutWorkers }),
  };
}

/** Each zone's values, in the share of its bytes that are live. */
function estimateKeys({ tracker, memtables, clock }: StoreState): number {
  const nowMs = clock.nowMs();
  let keys = 0;
  for (const zone of tracker.layout.zones) {
    const values = zone.segments.reduce(
      (sum, { entries, tombstones }) => sum + entries - tombstones,
      0,
    );
    keys += values * ratio(liveBytes({ zones: [zone] }, nowMs), zone.bytes);
  }
  for (const { memtable } of memtables.views) keys += memtable.keys.count - memtable.tombstoneCount;
  return Math.max(0, Math.round(keys));
}

function ratio(dividend: number, divisor: number): number {
  return divisor > 0 ? dividend / divisor : 0;
}

function segmentStats(zone: Zone): SegmentStats[] {
  const reads = windowReads(zone.traffic);
  const writes = windowWrittenBytes(zone.traffic);
  return zone.segments.map(({ id, file, strategy, bytes }) => ({
    id,
    file: fileName("segment", file.id),
    strategy,
    state: strategy === zone.strategy ? stateOf(zone) : strategy,
    ...bounds(intersect(zone, file.range)),
    bytes,
    reads,
    writes,
    overlaps: zone.segments.length - 1,
  }));
}

/** Inclusive bounds. Most ranges end just after a key, which is then the last. */
function bounds({ start, end }: KeyRange): { minKey: Uint8Array; maxKey: Uint8Array } {
  const length = isEndOfKeys(end) ? SHOWN_END_BYTES : end.length - (end.at(-1) === 0 ? 1 : 0);
  return { minKey: keys.copy(start, 0, start.length), maxKey: keys.copy(end, 0, length) };
}

function pinnedStats({ pins, tracker, memtables, clock }: StoreState): Stats["pinned"] {
  const pinned = { scans: 0, snapshots: 0, bytes: 0, oldestMs: 0 };
  const nowMs = clock.nowMs();
  for (const { holder, view } of pins.all) {
    if (holder === "scan") pinned.scans++;
    if (holder === "snapshot") pinned.snapshots++;
    pinned.oldestMs = Math.max(pinned.oldestMs, nowMs - view.nowMs);
  }
  const layouts = pins.layouts();
  for (const { id, bytes } of tracker.obsolete.values()) {
    if (tracker.followed.has(id) || layouts.some(({ files }) => files.has(id))) {
      pinned.bytes += bytes;
    }
  }
  for (const { logNumber, arena } of pins.memtables()) {
    if (logNumber < memtables.oldest.logNumber) pinned.bytes += arena.length;
  }
  return pinned;
}
