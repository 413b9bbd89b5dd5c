/** The comparison as Markdown. */
import type { Results } from "../../report/results_file.ts";
import { targetTable } from "../../report/target.ts";
import { count, markdownTable, runsBehind } from "../../report/text.ts";
import { KEY_BYTES } from "../../workloads/records.ts";
import { MIB, type RowName, ROWS } from "../rows/catalog.ts";
import { type Run, VALUE_BYTES } from "../rows/job.ts";
import { type StoreName, STORES } from "../stores/catalog.ts";
import { type FigureName, Medians, rounded } from "./medians.ts";
import { scaleTargets, speedTargets } from "./targets.ts";

const METHOD = `Unless a row says "synced", a write is acknowledged once the operating system has \
it: it survives a killed process, but not power loss. Caches are 64 MiB unless stated. Reads use \
the sequentially loaded store, with its files in the page cache. Random writes put each key once; \
Amethyst's time includes its last flush and merges, while the others stop at the last \
acknowledgement. gRPC runs over loopback, with 64 unary calls or 4 batches in flight, and the empty \
handler answers with a fixed value.`;

const CUT_SHORT = "† Stopped at the time limit of 10 s for each million keys, so its store was " +
  "smaller than the others.";

export function peerTables(results: Results<Run>, standard?: Results<Run>): string {
  const { machine, keys, runs } = results;
  const medians = new Medians(runs);
  const comparable = standard?.machine === machine ? new Medians(standard.runs) : undefined;
  const seconds = [...new Set(runs.map((run) => run.seconds))].join(" or ");
  return [
    `${count(keys)} keys of ${KEY_BYTES} B with ${VALUE_BYTES} B incompressible values, ` +
    `${runsBehind(runs.map((run) => `${run.row} ${run.store}`))}. ${machine}. ` +
    `Rows that do not cover the whole store run for ${seconds} s, and sustained ones three ` +
    "times as long.",
    METHOD,
    medians.stores.map((store) => describeSetup(store, runs)).join("\n"),
    ...throughput(medians),
    ...footprint(medians),
    ...latency(medians),
    "### Targets, set for 1,000,000 keys",
    targetTable("Operation", speedTargets(medians)),
    "### Scale",
    ...layout(medians, keys),
    targetTable("Operation", scaleTargets(medians, comparable)),
  ].join("\n\n");
}

function describeSetup(store: StoreName, runs: Run[]): string {
  const caveat = runs.find((run) => run.store === store && run.caveat)?.caveat;
  return `- ${STORES[store].title}: ${STORES[store].setup}.${caveat ? ` ${caveat}.` : ""}`;
}

function section(title: string, header: string[], rows: string[][]): string[] {
  return rows.length === 0 ? [] : [`### ${title}`, markdownTable(header, rows)];
}

function storeTitles(medians: Medians): string[] {
  return medians.stores.map((store) => STORES[store].title);
}

function storeCells(medians: Medians, row: RowName, figure: FigureName, unit: number): string[] {
  return medians.stores.map((store) =>
    rounded(medians.of(row, store, figure) / unit) + (medians.wasCutShort(row, store) ? " †" : "")
  );
}

function throughput(medians: Medians): string[] {
  const rows = medians.rows.filter((row) => !row.startsWith("latency"))
    .sort((a, b) => Number("server" in ROWS[a]) - Number("server" in ROWS[b]))
    .map((row) => [ROWS[row].title, ...storeCells(medians, row, "per_sec", 1000)]);
  return [
    ...section("Thousands a second", ["Operation", ...storeTitles(medians)], rows),
    ...(medians.runs.some((run) => run.cut_short) ? [CUT_SHORT] : []),
  ];
}

function footprint(medians: Medians): string[] {
  const lines: [string, RowName, FigureName][] = [
    ["Peak memory, random writes", "random-writes", "peak_memory_bytes"],
    ["Peak memory, sequential load", "load", "peak_memory_bytes"],
    ["Peak memory, gets with a 384 MiB cache", "get-warm", "peak_memory_bytes"],
    ["Peak memory, gets with a 32 MiB cache", "get-small-cache", "peak_memory_bytes"],
    ["On disk after random writes", "random-writes", "disk_bytes"],
    ["On disk after the sequential load", "load", "disk_bytes"],
  ];
  const rows = lines.filter(([, row]) => medians.rows.includes(row))
    .map(([title, row, figure]) => [title, ...storeCells(medians, row, figure, MIB)]);
  return section("Memory (mapped files included) and disk", ["MiB", ...storeTitles(medians)], rows);
}

function latency(medians: Medians): string[] {
  const rows = medians.rows.filter((row) => row.startsWith("latency")).flatMap((row) =>
    medians.stores.filter((store) => medians.of(row, store) > 0).map((store) => {
      const of = (figure: FigureName): number => medians.of(row, store, figure);
      // A loop of synchronous gets holds the event loop by its own choice.
      const ofWrites = (value: number): number => row === "latency-get" ? NaN : value;
      const figures = [
        ...(["p50_us", "p99_us", "p999_us", "max_us"] as const).map(of),
        ofWrites(of("longest_block_ms")),
        ofWrites(of("slowest_share") * 100),
      ];
      return [ROWS[row].title, STORES[store].title, ...figures.map(rounded)];
    })
  );
  const percentiles = ["p50 µs", "p99 µs", "p99.9 µs", "Maximum µs"];
  const stalls = ["Longest event-loop block, ms", "Slowest 250 ms, % of the mean rate"];
  return section("Latency", ["Operation", "Store", ...percentiles, ...stalls], rows);
}

function layout(medians: Medians, keys: number): string[] {
  const of = (figure: FigureName): number => medians.of("random-writes", "amethyst", figure);
  if (Number.isNaN(of("files"))) return [];
  const cutShort = medians.wasCutShort("random-writes", "amethyst");
  const space = cutShort ? NaN : of("disk_bytes") / (keys * (KEY_BYTES + VALUE_BYTES));
  const figures = [of("files"), of("write_amplification"), of("read_amplification"), space];
  return [markdownTable(
    ["Amethyst", "Files", "Write amplification", "Read amplification", "Space amplification"],
    [["After random writes", ...figures.map(rounded)]],
  )];
}
