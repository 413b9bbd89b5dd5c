import type { SegmentStats, Stats } from "../../engine/types.ts";
import { type Command, defineCommand } from "../command.ts";
import { counted, formatBytes, report } from "../output.ts";
import { escapeBytes, oneLine } from "../printable.ts";
import { openTarget, TARGET_FLAGS } from "../target.ts";

const SHOWN_SWITCHES = 5;
const SHOWN_KEY_CHARACTERS = 32;

export const stats: Command = defineCommand({
  name: "stats",
  summary: "Print sizes, amplification and switches",
  details: "Traffic is counted in memory, so only a running server has figures for it.",
  flags: { segments: { type: "boolean", help: "Also list every segment" }, ...TARGET_FLAGS },
  async action(values): Promise<void> {
    await using store = await openTarget(values, "read");
    const stats = await store.stats();
    const sections = [table([...storageRows(stats), ...values.server ? trafficRows(stats) : []])];
    if (values.segments) sections.push(segmentTable(stats.segments));
    await report(values.json, stats, sections.join("\n\n"));
  },
});

function storageRows({ segments, disk, spaceAmplification, error }: Stats): string[][] {
  const leveled = segments.filter(({ strategy }) => strategy === "leveled").length;
  return [
    ...error ? [["Error", oneLine(error)]] : [],
    ["Segments", `${segments.length - leveled} tiered, ${leveled} leveled`],
    [
      "On disk",
      `${formatBytes(disk.segmentBytes)} of segments, ${formatBytes(disk.logBytes)} of log`,
    ],
    ["Space amplification", spaceAmplification.toFixed(2)],
  ];
}

function trafficRows(stats: Stats): string[][] {
  const { totals, switches, memory, pinned, withoutWorkers } = stats;
  const memoryBytes = Object.values(memory).reduce((sum, bytes) => sum + bytes);
  return [
    ["Write amplification", stats.writeAmplification.toFixed(2)],
    ["Read amplification", stats.readAmplification.toFixed(2)],
    ["Probes per get", stats.probesPerGet.toFixed(2)],
    ["Reads", `${counted(totals.gets, "get")}, ${counted(totals.scans, "scan")}`],
    ["Written", formatBytes(totals.logicalBytes)],
    [
      "Background",
      `${counted(totals.flushes, "flush", "flushes")}, ${counted(totals.merges, "merge")}`,
    ],
    ...withoutWorkers ? [["Without Workers", oneLine(withoutWorkers)]] : [],
    ["Memtables and caches", formatBytes(memoryBytes)],
    [
      "Pinned",
      `${formatBytes(pinned.bytes)}, by ${
        counted(pinned.scans + pinned.snapshots, "reader")
      } and any followers`,
    ],
    ["Switches", `${switches.toLeveled} to leveled, ${switches.toTiered} to tiered`],
    ...stats.recentSwitches.slice(-SHOWN_SWITCHES).map(({ to, minKey, maxKey, reason }) => [
      `  to ${to}`,
      `${shortKey(minKey)} .. ${shortKey(maxKey)}: ${oneLine(reason)}`,
    ]),
  ];
}

function segmentTable(segments: SegmentStats[]): string {
  return table([
    ["ID", "STATE", "SIZE", "OVERLAPS", "READS", "WRITTEN", "FROM", "TO"],
    ...segments.map((segment) => [
      `${segment.id}`,
      segment.state,
      formatBytes(segment.bytes),
      `${segment.overlaps}`,
      segment.reads.toFixed(0),
      formatBytes(segment.writes),
      shortKey(segment.minKey),
      shortKey(segment.maxKey),
    ]),
  ]);
}

function shortKey(key: Uint8Array): string {
  const characters = [...escapeBytes(key)];
  const cut = characters.length > SHOWN_KEY_CHARACTERS;
  return characters.slice(0, SHOWN_KEY_CHARACTERS).join("") + (cut ? "..." : "");
}

function table(rows: string[][]): string {
  const widths = rows[0].map((_, at) =>
    rows.reduce((most, row) => Math.max(most, row[at].length), 0)
  );
  const line = (row: string[]): string => row.map((cell, at) => cell.padEnd(widths[at])).join("  ");
  return rows.map((row) => line(row).trimEnd()).join("\n");
}
