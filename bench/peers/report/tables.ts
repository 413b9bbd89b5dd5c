/** The whole report, as Markdown. */
import type { Results } from "../../report/results_file.ts";
import { count, runsBehind } from "../../report/text.ts";
import { KEY_BYTES } from "../../workloads/records.ts";
import { MIB } from "../rows/catalog.ts";
import { entriesAt, VALUE_BYTES } from "../rows/job.ts";
import { SHAPES } from "../shapes/catalog.ts";
import { STORES } from "../stores/catalog.ts";
import type { Run } from "../trial.ts";
import { comparison, type Line, sideBySide } from "./comparison.ts";
import { Medians } from "./medians.ts";

const METHOD = `Unless a row says "synced", a write is acknowledged once the operating system has \
it: it survives a killed process, but not power loss. Writes are timed until the store has closed, \
except over gRPC, between scans and in the sustained rows. Caches are 64 MiB unless stated. Reads \
use the loaded store, reopened and left until its merges end, with its files in the page cache. \
gRPC runs over loopback, with 4 batches of 1,000 in flight, and the empty handler answers with a \
fixed value. A transfer is a transaction that reads two keys and writes both. Ratios are to classic-level.`;

const MEMORY_LINES: Line[] = [
  ["Random writes", "random-writes"],
  ["Sequential load", "load"],
  ["Gets with a 384 MiB cache", "get-warm"],
  ["Gets with a 32 MiB cache", "get-small-cache"],
];

export function peerTables({ machine, keys, runs }: Results<Run>): string {
  const medians = new Medians(runs);
  const seconds = [...new Set(runs.map((run) => run.seconds))].join(" or ");
  const shapes = Object.values(SHAPES).map(({ title, entries, description }) =>
    `- ${title} (${count(entriesAt(keys, entries))}, in random order): ${description}.`
  );
  const numbered =
    `- The other rows: ${count(keys)} keys of ${KEY_BYTES} B with ${VALUE_BYTES} B ` +
    "incompressible values, which reads find loaded in order.";
  return [
    `${machine}; ${runsBehind(runs.map((run) => `${run.row} ${run.store}`))}. ` +
    `Rows that do not cover the whole store run for ${seconds} s, and sustained ones three ` +
    "times as long.",
    [...shapes, numbered].join("\n"),
    METHOD,
    medians.stores.map((store) => `- ${STORES[store].title}: ${STORES[store].setup}.`).join("\n"),
    ...comparison(medians),
    ...sideBySide(medians, "Peak MiB, with mapped files", MEMORY_LINES, "peak_memory_bytes", MIB),
  ].join("\n\n");
}
