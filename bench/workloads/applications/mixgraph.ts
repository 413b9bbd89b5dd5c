/**
 * Facebook's model of a social graph's store: Cao et al., "Characterizing, Modeling, and
 * Benchmarking RocksDB Key-Value Workloads at Facebook", FAST 2020, with db_bench's parameters.
 */
import { type ApplicationSetup, type Plan, repeat } from "../phase.ts";
import type { Random } from "../random.ts";
import { shuffle } from "../shuffle.ts";
import { Batch } from "./batch.ts";
import { Documents, MOST_DOCUMENT_BYTES } from "./documents.ts";
import { Table } from "./table.ts";

const KEY_BYTES = 48;
const RANGES = 30;
const GET_SHARE = 0.83;
const PUT_SHARE = 0.14;
const LEAST_VALUE_BYTES = 10;
const MOST_SCAN_ROWS = 10_000;

export function mixgraph({ peer, random, keys }: ApplicationSetup): Plan {
  const table = new Table(peer, { name: "graph", rows: 2 * keys, keyBytes: KEY_BYTES });
  const documents = new Documents(random);
  const nextRow = rangeWeighted(random, table.rows);
  // As in db_bench, a draw that is too large wraps around.
  const nextValue = (): Uint8Array =>
    documents.next(
      Math.max(LEAST_VALUE_BYTES, pareto(random, 0.2615, 25.45) % MOST_DOCUMENT_BYTES),
    );
  const run = repeat(keys, () => {
    const draw = random.fraction();
    if (draw < GET_SHARE) return table.get(nextRow());
    if (draw < GET_SHARE + PUT_SHARE) return table.put(nextRow(), nextValue());
    return table.scan(nextRow(), Math.max(1, pareto(random, 2.517, 14.236) % MOST_SCAN_ROWS));
  });
  const load = new Batch(peer).load(table, nextValue);
  return {
    phases: [{ name: "load", stages: [load] }, { name: "run", stages: [run] }],
    regions: [table],
  };
}

/** A generalised Pareto distribution from 0, rounded up. */
function pareto(random: Random, k: number, sigma: number): number {
  return Math.ceil(sigma * ((1 - random.fraction()) ** -k - 1) / k);
}

/** Chooses one of the equal ranges by its weight, and any row within it. */
function rangeWeighted(random: Random, rows: number): () => number {
  const weightOf = (x: number): number =>
    14.18 * Math.exp(-2.917 * x) + 0.0164 * Math.exp(-0.08082 * x);
  let total = 0;
  const bounds = Array.from({ length: RANGES }, (_, rank) => total += weightOf(rank + 1));
  const rangeAt = shuffle(RANGES, 0);
  return () => {
    const draw = random.fraction() * total;
    const range = rangeAt(bounds.findIndex((bound) => draw < bound));
    return Math.floor((range + random.fraction()) * rows / RANGES);
  };
}
