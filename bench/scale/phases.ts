/** The two halves of a measurement: build a store, and then open it again and read it. */
import { open } from "../../mod.ts";
import { watchEventLoop } from "../event_loop.ts";
import { perSecond, rateOf } from "../rate.ts";
import { count, percent } from "../report/text.ts";
import { peakResidentBytes } from "../resident_memory.ts";
import { directoryBytes } from "../scratch.ts";
import { Random } from "../workloads/random.ts";
import { ScatteredEntries } from "../workloads/scattered_entries.ts";
import { ScatteredKeys } from "../workloads/scattered_keys.ts";
import { type Settings, storeOptions } from "./settings.ts";

const PROGRESS_MS = 10_000;
const VERSION = 1;

export interface Phase {
  per_sec: number;
  peak_memory_bytes?: number;
  longest_block_ms: number;
}

export interface Writing extends Phase {
  stall_ms: number;
  /** From the last batch until no flush or merge was due. */
  settle_ms: number;
  write_amplification: number;
  space_amplification: number;
  files: number;
  disk_bytes: number;
  manifest_bytes: number;
}

export interface Reading extends Phase {
  open_ms: number;
  read_amplification: number;
  index_memory_bytes: number;
}

export async function write(directory: string, settings: Settings): Promise<Writing> {
  const entries = entriesOf(settings);
  const store = await open(directory, storeOptions(settings));
  const stopWatching = watchEventLoop();
  const startMs = performance.now();
  await entries.write(store, settings.keys, VERSION, progressTo(settings.keys));
  const writtenMs = performance.now();
  // Work left to the close, or to the next open, would be missing from the amplification.
  await store.flush();
  await store.settle();
  const settleMs = performance.now() - writtenMs;
  const stats = store.stats();
  await store.close();
  return {
    per_sec: perSecond(settings.keys, startMs),
    longest_block_ms: stopWatching(),
    peak_memory_bytes: peakResidentBytes(),
    stall_ms: stats.totals.stallMs,
    settle_ms: settleMs,
    write_amplification: stats.writeAmplification,
    space_amplification: stats.spaceAmplification,
    files: Array.from(Deno.readDirSync(directory)).length,
    disk_bytes: directoryBytes(directory),
    manifest_bytes: Deno.statSync(`${directory}/MANIFEST`).size,
  };
}

export async function read(directory: string, settings: Settings): Promise<Reading> {
  const entries = entriesOf(settings);
  const startMs = performance.now();
  await using store = await open(directory, storeOptions(settings));
  const openMs = performance.now() - startMs;
  const random = new Random(1);
  const stopWatching = watchEventLoop();
  const get = (): Promise<void> => entries.check(store, random.below(settings.keys), VERSION);
  const gets = { per_sec: await rateOf(settings.seconds, get), longest_block_ms: stopWatching() };
  const { readAmplification, memory } = store.stats();
  return {
    ...gets,
    peak_memory_bytes: peakResidentBytes(),
    open_ms: openMs,
    read_amplification: readAmplification,
    index_memory_bytes: memory.indexBytes,
  };
}

function entriesOf(settings: Settings): ScatteredEntries {
  const keys = new ScatteredKeys(settings["key-bytes"], settings["key-shape"]);
  return new ScatteredEntries(keys, settings["value-bytes"]);
}

function progressTo(keys: number): (written: number) => void {
  let last = { atMs: performance.now(), written: 0 };
  return (written) => {
    if (performance.now() - last.atMs < PROGRESS_MS) return;
    const rate = perSecond(written - last.written, last.atMs);
    console.error(`  ${percent(written / keys)} written, ${count(rate)} keys/s`);
    last = { atMs: performance.now(), written };
  };
}
