/** What a run reports. The snake_case names are those that the Go prototype's results had. */
import type { Stats, Totals } from "../../engine/types.ts";
import type { WorkloadName } from "./catalog.ts";
import type { LeveledShare } from "./key_space.ts";

export interface PhaseResult {
  name: string;
  operations: number;
  duration_sec: number;
  ops_per_sec: number;
  /** Write amplification from the start of the run to the end of this phase. */
  wa: number;
  /** Segments covering the key, per get of this phase; 0 if it had no gets. */
  ra: number;
  compaction_write_bytes: number;
  /** As the phase ended. Only for a workload with regions. */
  leveled_share?: LeveledShare;
}

/** The state of a run after about each hundredth of its operations. */
export interface Sample {
  operations: number;
  elapsed_sec: number;
  /** See `strategyMap`. Only for day-night and flip. */
  strategies?: string;
}

export interface StoreFigures {
  write_amplification: number;
  read_amplification: number;
  space_amplification: number;
  compaction_count: number;
  logical_bytes: number;
  physical_bytes: number;
  total_reads: number;
  segment_scans: number;
  live_data_bytes: number;
  total_disk_bytes: number;
  total_comparisons: number;
  avg_comparisons_per_read: number;
  logical_write_bytes: number;
  physical_write_bytes: number;
  compaction_write_bytes: number;
  switches_to_leveled: number;
  switches_to_tiered: number;
  total_scans: number;
  probes_per_get: number;
  stall_sec: number;
}

export interface WorkloadResult extends StoreFigures {
  engine: string;
  workload: WorkloadName;
  num_keys: number;
  value_size: number;
  total_operations: number;
  /** The phases, the load among them, and the final flush and settle. */
  total_duration_sec: number;
  /** Of the same stretch, in all threads. */
  cpu_sec: number;
  settle_sec: number;
  /** How long the store was then left alone before its space was measured. */
  idle_sec: number;
  ops_per_sec: number;
  phases: PhaseResult[];
  /** After the final settle. Only for a workload with regions. */
  leveled_share?: LeveledShare;
  timeline: Sample[];
}

export function phaseResult(
  name: string,
  operations: number,
  durationSec: number,
  before: Totals,
  after: Totals,
): PhaseResult {
  const change = (total: keyof Totals): number => after[total] - before[total];
  return {
    name,
    operations,
    duration_sec: durationSec,
    ops_per_sec: ratio(operations, durationSec),
    wa: ratio(after.flushBytes + after.mergeBytes, after.logicalBytes),
    ra: ratio(change("segmentsCovering"), change("gets")),
    compaction_write_bytes: change("mergeBytes"),
  };
}

export function storeFigures(stats: Stats, liveBytes: number, diskBytes: number): StoreFigures {
  const { totals } = stats;
  return {
    write_amplification: stats.writeAmplification,
    read_amplification: stats.readAmplification,
    space_amplification: ratio(diskBytes, liveBytes),
    compaction_count: totals.merges,
    logical_bytes: totals.logicalBytes,
    physical_bytes: totals.flushBytes + totals.mergeBytes,
    total_reads: totals.gets,
    segment_scans: totals.segmentsCovering,
    live_data_bytes: liveBytes,
    total_disk_bytes: diskBytes,
    total_comparisons: totals.comparisons,
    avg_comparisons_per_read: ratio(totals.comparisons, totals.gets + totals.scans),
    logical_write_bytes: totals.logicalBytes,
    physical_write_bytes: totals.flushBytes,
    compaction_write_bytes: totals.mergeBytes,
    switches_to_leveled: stats.switches.toLeveled,
    switches_to_tiered: stats.switches.toTiered,
    total_scans: totals.scans,
    probes_per_get: stats.probesPerGet,
    stall_sec: totals.stallMs / 1000,
  };
}

function ratio(part: number, whole: number): number {
  return whole === 0 ? 0 : part / whole;
}
