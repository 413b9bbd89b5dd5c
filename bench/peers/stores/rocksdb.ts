/** RocksDB has no binding that runs under Deno, so its own benchmark stands in. */
import { runChild } from "../../child.ts";
import { KEY_BYTES } from "../../workloads/records.ts";
import { peakMemoryBytes } from "../memory.ts";
import { cacheBytesOf, type RowName } from "../rows/catalog.ts";
import { type Figures, type Job, VALUE_BYTES } from "../rows/job.ts";

const PROGRAM = "db_bench";
const MEMORY_POLL_MS = 50;

/** The flags that do each row's work, the benchmark's name first. */
export const DB_BENCH_ROWS: Partial<Record<RowName, string[]>> = {
  "random-writes": ["filluniquerandom", "--batch_size=1000"],
  "load": ["fillseq", "--batch_size=1000"],
  "put": ["fillrandom"],
  "get-warm": ["readtocache,readrandom"],
  "get-small-cache": ["readrandom"],
  "scan": ["readseq"],
  "get-missing": ["readmissing"],
  "short-scans": ["seekrandom", "--seek_nexts=50"],
  "synced-1": ["fillrandom", "--sync"],
  "synced-64": ["fillrandom", "--sync", "--threads=64"],
};

export async function hasDbBench(): Promise<boolean> {
  try {
    await runChild(PROGRAM, ["--version"]);
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return false;
    throw error;
  }
}

export async function runDbBench(job: Job, existing: boolean): Promise<Figures> {
  const [benchmarks, ...rowFlags] = DB_BENCH_ROWS[job.row]!;
  const wholeStore = ["random-writes", "load", "scan"].includes(job.row);
  let peakBytes: number | undefined;
  let poll: ReturnType<typeof setInterval> | undefined;
  const output = await runChild(PROGRAM, [
    // The flush is not timed. It spares the next row a replay of the log.
    `--benchmarks=${benchmarks}${job.row === "load" ? ",flush" : ""}`,
    ...rowFlags,
    `--db=${job.directory}`,
    `--use_existing_db=${existing}`,
    `--num=${job.keys}`,
    `--duration=${wholeStore ? 0 : Math.ceil(job.seconds)}`,
    `--seed=${job.seed}`,
    `--key_size=${KEY_BYTES}`,
    `--value_size=${VALUE_BYTES}`,
    `--cache_size=${cacheBytesOf(job.row)}`,
    "--compression_ratio=1",
    "--compression_type=none",
    "--bloom_bits=10",
  ], (pid) => {
    poll = setInterval(() => peakBytes = peakMemoryBytes(pid) ?? peakBytes, MEMORY_POLL_MS);
  }).finally(() => clearInterval(poll));
  return { ...parseDbBench(output), peak_memory_bytes: peakBytes };
}

/** The rate of the last benchmark in the output, and whether the build admits to being slow. */
export function parseDbBench(output: string): Figures {
  const rate = [...output.matchAll(/ (\d+) ops\/sec/g)].at(-1);
  if (!rate) throw new Error(`${PROGRAM} printed no rate:\n${output}`);
  const hasAssertions = output.includes("Assertions are enabled");
  return {
    per_sec: Number(rate[1]),
    caveat: hasAssertions ? "This build has assertions on, which slows it" : undefined,
  };
}
