import type { ClusterStats, SegmentStats, Stats, Store } from "../../engine/types.ts";
import { type Command, defineCommand } from "../command.ts";
import { counted, formatBytes, report } from "../output.ts";
import { escapeBytes, oneLine } from "../printable.ts";
import { openTarget, TARGET_FLAGS, withDirectory } from "../target.ts";

/** Fewer keys than this are counted, and not estimated. */
const COUNTED_KEYS = 10_000;
const SHOWN_SWITCHES = 5;
const SHOWN_KEY_CHARACTERS = 32;

export const stats: Command = defineCommand({
  name: "stats",
  operands: ["[DIR]"],
  summary: "Print about how many keys there are, their size, and a server's traffic",
  details: "Traffic is counted in memory, so only a running server has figures for it.",
  flags: { segments: { type: "boolean", help: "Also list every segment" }, ...TARGET_FLAGS },
  async action(values, [operand]): Promise<void> {
    // A node that has no quorum still answers local calls, and that is when its figures are wanted.
    const local = values.server !== undefined;
    await using store = await openTarget({ ...withDirectory(values, operand), local }, "read");
    const stats = await store.stats();
    const rows = values.json ? [] : await keyRows(store, stats);
    const sections = [
      table([...rows, ...storageRows(stats), ...values.server ? trafficRows(stats) : []]),
    ];
    if (values.segments) sections.push(segmentTable(stats.segments));
    await report(values.json, stats, sections.join("\n\n"));
  },
});

async function keyRows(
  store: Pick<Store, "scan">,
  { estimatedKeys, cluster }: Stats,
): Promise<string[][]> {
  if (cluster?.isCaughtUp === false) return [];
  const keysFrom = (reverse: boolean, limit: number): Promise<Uint8Array[]> =>
    store.scan({ reverse, limit, keysOnly: true }).map(({ key }) => key).toArray();
  const [first, [last]] = [await keysFrom(false, COUNTED_KEYS), await keysFrom(true, 1)];
  if (first.length === 0 || last === undefined) return [["Keys", "none"]];
  // A server of the first release sends no estimate.
  const many = estimatedKeys > COUNTED_KEYS
    ? `about ${estimatedKeys.toLocaleString("en-US", { maximumSignificantDigits: 3 })}`
    : `at least ${COUNTED_KEYS.toLocaleString("en-US")}`;
  return [
    ["Keys", first.length < COUNTED_KEYS ? first.length.toLocaleString("en-US") : many],
    ["From", `${shortKey(first[0])} to ${shortKey(last)}`],
  ];
}

function storageRows({ segments, disk, spaceAmplification, error, cluster }: Stats): string[][] {
  const leveled = segments.filter(({ strategy }) => strategy === "leveled").length;
  const { segmentBytes, logBytes } = disk;
  const inLog = segmentBytes === 0
    ? "all in the log"
    : `of which ${formatBytes(logBytes)} in the log`;
  return [
    ...error ? [["Error", oneLine(error)]] : [],
    ["On disk", `${formatBytes(segmentBytes + logBytes)}, ${inLog}`],
    ...segments.length > 0
      ? [["Segments", `${segments.length - leveled} tiered, ${leveled} leveled`]]
      : [],
    ...ratioRow("Space amplification", spaceAmplification),
    ...cluster ? [["Cluster", describeCluster(cluster)]] : [],
  ];
}

function describeCluster(
  { name, isCaughtUp, appliedSequence, lagMessages, lagMs }: ClusterStats,
): string {
  const lag = `${counted(lagMessages, "message")} and at most ${Math.ceil(lagMs)} ms behind`;
  return `${name}, ${
    isCaughtUp ? "serving" : "not serving"
  }, at message ${appliedSequence}, ${lag}`;
}

/** A ratio is 0 until it has data. */
function ratioRow(title: string, ratio: number): string[][] {
  return ratio > 0 ? [[title, ratio.toFixed(2)]] : [];
}

function trafficRows(stats: Stats): string[][] {
  const { totals, switches, memory, pinned, withoutWorkers } = stats;
  const memoryBytes = Object.values(memory).reduce((sum, bytes) => sum + bytes);
  return [
    ...ratioRow("Write amplification", stats.writeAmplification),
    ...ratioRow("Read amplification", stats.readAmplification),
    ...ratioRow("Probes per get", stats.probesPerGet),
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
