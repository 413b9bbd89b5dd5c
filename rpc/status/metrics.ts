import { Counter, Gauge, Registry } from "npm:prom-client@15.1.3";
import type { SegmentState, SegmentStats, Stats } from "../../engine/types.ts";

export const METRICS_TYPE: string = Registry.PROMETHEUS_CONTENT_TYPE;

const STATES: SegmentState[] = ["tiered", "need-leveled", "leveled", "need-tiered"];

/** A figure, or one figure for each value of a label. Names that end in `_total` are counters. */
type Metric =
  | [name: string, help: string, value: number]
  | [name: string, help: string, values: Record<string, number>, label: string];

/** Renders one reading of `stats()` in Prometheus's text format. */
export function renderMetrics(stats: Stats): Promise<string> {
  // A registry for each scrape: the store keeps the totals, and two scrapes may overlap.
  const registry = new Registry();
  for (
    const [name, help, value, label] of [
      ...counters(stats),
      ...gauges(stats),
      ...clusterGauges(stats),
    ]
  ) {
    const config = {
      name: `amethyst_${name}`,
      help,
      labelNames: label ? [label] : [],
      registers: [registry],
    };
    const metric = name.endsWith("_total") ? new Counter(config) : new Gauge(config);
    if (typeof value === "number") metric.inc(value);
    else for (const [key, each] of Object.entries(value)) metric.inc({ [label!]: key }, each);
  }
  return registry.metrics();
}

function counters({ totals, switches }: Stats): Metric[] {
  const switchesTo = { leveled: switches.toLeveled, tiered: switches.toTiered };
  return [
    ["gets_total", "Keys looked up.", totals.gets],
    ["scans_total", "Scans started.", totals.scans],
    ["segments_covering_total", "Segments that covered the key of a get.", totals.segmentsCovering],
    ["probes_total", "Blocks that gets looked into.", totals.probes],
    ["cache_hits_total", "Blocks found in the cache.", totals.cacheHits],
    ["cache_misses_total", "Blocks read from a file.", totals.cacheMisses],
    ["logical_bytes_total", "Key and value bytes written by callers.", totals.logicalBytes],
    ["flushes_total", "Flushes finished.", totals.flushes],
    ["flush_bytes_total", "Segment bytes written by flushes.", totals.flushBytes],
    ["merges_total", "Merges finished.", totals.merges],
    ["merge_bytes_total", "Segment bytes written by merges.", totals.mergeBytes],
    ["stall_seconds_total", "Time for which writers were held back.", totals.stallMs / 1000],
    ["switches_total", "Zones that switched, by new strategy.", switchesTo, "to"],
  ];
}

function gauges(stats: Stats): Metric[] {
  const { segments, pinned, withoutWorkers } = stats;
  const { memtableBytes, cacheBytes, indexBytes, reservedBytes } = stats.memory;
  const disk = { segments: stats.disk.segmentBytes, log: stats.disk.logBytes };
  const memory = {
    memtable: memtableBytes,
    cache: cacheBytes,
    index: indexBytes,
    reserved: reservedBytes,
  };
  const readers = { scan: pinned.scans, snapshot: pinned.snapshots };
  return [
    ["write_amplification", "Segment bytes written per byte put.", stats.writeAmplification],
    ["read_amplification", "Segments that cover the key, per get.", stats.readAmplification],
    ["space_amplification", "Bytes of segment files per live byte.", stats.spaceAmplification],
    ["segments", "Segments, by state.", sumByState(segments, () => 1), "state"],
    ["segment_bytes", "Bytes in segments.", sumByState(segments, ({ bytes }) => bytes), "state"],
    ["estimated_keys", "About how many keys there are.", stats.estimatedKeys],
    ["disk_files", "Files on disk.", stats.disk.files],
    ["disk_bytes", "Bytes on disk.", disk, "kind"],
    ["memory_bytes", "Memory in use.", memory, "kind"],
    ["open_readers", "Open scans and snapshots.", readers, "kind"],
    ["pinned_bytes", "Bytes kept only for scans, snapshots and followers.", pinned.bytes],
    ["oldest_reader_seconds", "Age of the oldest scan or snapshot.", pinned.oldestMs / 1000],
    ["failing", "1 while a failure holds up writes or background work.", stats.error ? 1 : 0],
    ["without_workers", "1 while no Worker can run flushes and merges.", withoutWorkers ? 1 : 0],
  ];
}

function clusterGauges({ cluster }: Stats): Metric[] {
  if (cluster === undefined) return [];
  return [
    [
      "cluster_applied_sequence",
      "The last message of the stream applied.",
      cluster.appliedSequence,
    ],
    ["cluster_lag_messages", "Messages known of and not yet applied.", cluster.lagMessages],
    ["cluster_lag_seconds", "How stale a local read may be.", cluster.lagMs / 1000],
    ["cluster_caught_up", "1 while the node's health is SERVING.", cluster.isCaughtUp ? 1 : 0],
  ];
}

function sumByState(
  segments: SegmentStats[],
  measure: (segment: SegmentStats) => number,
): Record<string, number> {
  const sums = Object.fromEntries(STATES.map((state) => [state, 0]));
  for (const segment of segments) sums[segment.state] += measure(segment);
  return sums;
}
