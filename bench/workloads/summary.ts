/** A run's result, for a person at a terminal. */
import { count, markdownTable, mebibytes, percent } from "../report/text.ts";
import { isApplication } from "./catalog.ts";
import type { LeveledShare } from "./key_space.ts";
import type { WorkloadResult } from "./result.ts";

export function summarize(result: WorkloadResult): string {
  const phases = result.phases.map((phase) => [
    phase.name,
    phase.duration_sec.toFixed(2),
    count(phase.ops_per_sec),
    phase.wa.toFixed(2),
    phase.ra.toFixed(2),
    mebibytes(phase.compaction_write_bytes),
  ]);
  const size = isApplication(result.workload)
    ? `N = ${count(result.num_keys)}`
    : `${count(result.num_keys)} keys, ${result.value_size} B values`;
  const space = result.live_data_bytes > 0
    ? `${result.space_amplification.toFixed(2)} after ${result.idle_sec} s idle`
    : "measured only with --idle-seconds";
  const lines = [
    `${result.workload} on ${result.engine}: ${size}`,
    "",
    markdownTable(["Phase", "Seconds", "Operations/s", "WA so far", "RA", "Merged"], phases),
    "",
    `Throughput           ${count(result.ops_per_sec)} operations/s`,
    `Duration             ${result.total_duration_sec.toFixed(2)} s ` +
    `(settling ${result.settle_sec.toFixed(2)} s, writers held ${result.stall_sec.toFixed(2)} s)`,
    `CPU time             ${result.cpu_sec.toFixed(2)} s`,
    `Written              ${mebibytes(result.physical_bytes)} by flushes and merges`,
    `Write amplification  ${result.write_amplification.toFixed(2)}`,
    `Read amplification   ${result.read_amplification.toFixed(2)}`,
    `Space amplification  ${space}`,
    `Merges               ${result.compaction_count}`,
    `Switches             ${result.switches_to_leveled} to leveled, ` +
    `${result.switches_to_tiered} to tiered`,
  ];
  const beforeSwap = result.phases.find((phase) => phase.name === "before_swap")?.leveled_share;
  if (beforeSwap) lines.push(`Leveled before swap  ${byRegion(beforeSwap)}`);
  if (result.leveled_share) lines.push(`Leveled at the end   ${byRegion(result.leveled_share)}`);
  return lines.join("\n");
}

function byRegion(shares: LeveledShare): string {
  return Object.entries(shares).map(([name, share]) => `${name} ${percent(share)}`).join(", ");
}
