import { compareBytes } from "../encoding/bytes.ts";
import { type ComparisonCounter, UNCOUNTED } from "../keys/key_index.ts";
import { ENTRY_HEADER_BYTES, keyEndOf } from "../wal/log_format.ts";
import { sortByKey } from "./key_sort.ts";

/** Each run is this many times the next, which keeps them to two or three. */
const RUN_RATIO = 64;

/**
 * Keys in order, as a few sorted runs of their ids. Only the keys that are new since the last scan
 * are sorted. Runs never change, so cursors can keep them.
 */
export class SortedRuns {
  private runs: readonly Uint32Array[] = [];
  private added: number[] = [];

  add(id: number): void {
    this.added.push(id);
  }

  /** The runs that hold all its keys, whose log entries are at `offsets[id]`. */
  sorted(bytes: Uint8Array, offsets: Uint32Array): readonly Uint32Array[] {
    if (this.added.length === 0) return this.runs;
    let run = allocate(this.added.length);
    run.set(this.added);
    sortByKey(bytes, offsets, run);
    const runs = [...this.runs];
    while (runs.length > 0 && runs[runs.length - 1].length < run.length * RUN_RATIO) {
      run = mergeRuns(bytes, offsets, runs.pop()!, run);
    }
    runs.push(run);
    this.added = [];
    return this.runs = runs;
  }
}

/** The first place in `run`, from `low` on, whose key is not before `key[start, end)`. */
export function searchRun(
  bytes: Uint8Array,
  offsets: Uint32Array,
  run: Uint32Array,
  low: number,
  key: Uint8Array,
  start: number,
  end: number,
  counter: ComparisonCounter,
): number {
  let high = run.length;
  while (low < high) {
    const middle = low + high >>> 1;
    const offset = offsets[run[middle]];
    const keyStart = offset + ENTRY_HEADER_BYTES;
    if (compareBytes(bytes, keyStart, keyEndOf(bytes, offset), key, start, end) < 0) {
      low = middle + 1;
    } else {
      high = middle;
    }
    counter.comparisons++;
  }
  return low;
}

/** Searches for each key of the shorter run, so that the longer is copied but hardly compared. */
function mergeRuns(
  bytes: Uint8Array,
  offsets: Uint32Array,
  left: Uint32Array,
  right: Uint32Array,
): Uint32Array {
  const [short, long] = left.length < right.length ? [left, right] : [right, left];
  const merged = allocate(short.length + long.length);
  let taken = 0;
  for (let i = 0; i < short.length; i++) {
    const offset = offsets[short[i]];
    const start = offset + ENTRY_HEADER_BYTES;
    const end = keyEndOf(bytes, offset);
    const place = searchRun(bytes, offsets, long, taken, bytes, start, end, UNCOUNTED);
    for (; taken < place; taken++) merged[taken + i] = long[taken];
    merged[place + i] = short[i];
  }
  merged.set(long.subarray(taken), taken + short.length);
  return merged;
}

const POOL_LENGTH = 8192;
let pool = new Uint32Array(0);
let poolUsed = 0;

/** Short runs are cut from a shared buffer: one of their own would cost more than the scan. */
function allocate(length: number): Uint32Array {
  if (length > POOL_LENGTH / 8) return new Uint32Array(length);
  if (poolUsed + length > pool.length) [pool, poolUsed] = [new Uint32Array(POOL_LENGTH), 0];
  return pool.subarray(poolUsed, poolUsed += length);
}
