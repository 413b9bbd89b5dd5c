/** The two stores side by side, as Markdown. */
import { count, inMib, markdownTable, rounded } from "../report/text.ts";
import type { Reading, Writing } from "./phases.ts";

export interface Run {
  keys: number;
  /** Of the keys and values. */
  logical_bytes: number;
  write: Writing;
  read: Reading;
  /** With an index cache of a tenth of what `read` held. */
  small_cache_read: Reading;
}

const LINES: Record<string, (run: Run) => number> = {
  "Writes a second, until merged and closed": ({ write }) => write.per_sec,
  "Random gets a second": ({ read }) => read.per_sec,
  "Indexes and filters held after the gets, MiB": ({ read }) => inMib(read.index_memory_bytes),
  "Random gets a second, with room for a tenth of those": (run) => run.small_cache_read.per_sec,
  "Peak memory while writing, MiB": ({ write }) => inMib(write.peak_memory_bytes),
  "Peak memory while reading, MiB": ({ read }) => inMib(read.peak_memory_bytes),
  "Open, ms": ({ read }) => read.open_ms,
  "Longest event-loop block while writing, ms": ({ write }) => write.longest_block_ms,
  "Longest event-loop block while reading, ms": ({ read }) => read.longest_block_ms,
  "Writers held back, ms": ({ write }) => write.stall_ms,
  "Flushes and merges after the last write, ms": ({ write }) => write.settle_ms,
  "Write amplification": ({ write }) => write.write_amplification,
  "Read amplification": ({ read }) => read.read_amplification,
  "Space amplification": ({ write }) => write.space_amplification,
  "Keys and values, MiB": ({ logical_bytes }) => inMib(logical_bytes),
  "On disk, MiB": ({ write }) => inMib(write.disk_bytes),
  "Files": ({ write }) => write.files,
  "Manifest, bytes": ({ write }) => write.manifest_bytes,
};

export function scaleTable(tenth: Run, full: Run): string {
  const rows = Object.entries(LINES).map(([title, figure]) => {
    const ratio = figure(tenth) > 0 ? figure(full) / figure(tenth) : NaN;
    return [title, ...[figure(tenth), figure(full), ratio].map(rounded)];
  });
  return markdownTable(
    ["", `${count(tenth.keys)} keys`, `${count(full.keys)} keys`, "Ratio"],
    rows,
  );
}
