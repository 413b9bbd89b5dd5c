/** The rows of the comparison, in the order in which they run. */
import type { StoreName } from "../stores/catalog.ts";
import type { PeerOptions } from "../stores/peer.ts";
import { BATCH_KEYS } from "./job.ts";
import { latency } from "./latency.ts";
import { fullScan, type Measure, randomWrites, sequentialLoad } from "./throughput.ts";
import { type Step, timed, warmed } from "./throughput.ts";

export interface Row {
  title: string;
  measure: Measure;
  /** It works on the store that the `load` row left. The other rows start with an empty one. */
  loaded?: boolean;
  cacheBytes?: number;
  sync?: boolean;
  purpose?: PeerOptions["purpose"];
  /** Who takes part, if not everyone. */
  stores?: StoreName[];
  /** It goes through a server in a process of its own. */
  server?: "store" | "empty";
}

export const MIB = 2 ** 20;
/** Amethyst's default, which the others are given too. */
const DEFAULT_CACHE_BYTES = 64 * MIB;

const get: Step = (operations) => operations.get();
const put: Step = (operations) => operations.put();
const batch: Step = (operations) => operations.randomBatch();
const putThenScan: Step = async (operations) => {
  await operations.put();
  await operations.scan(10);
};

const LATENCY = { stores: ["amethyst", "classic-level"] } satisfies Partial<Row>;
const GRPC = { stores: ["amethyst"], server: "store" } satisfies Partial<Row>;
const WARM = { measure: warmed(timed(get)), loaded: true, cacheBytes: 384 * MIB };
/** grpc-js has many times the code of a store to compile, in two processes. */
const UNARY = { callers: 64, warmUpShare: 2 };

const rows = {
  "random-writes": { title: "Random writes, batches of 1,000", measure: randomWrites },
  "load": { title: "Sequential load, batches of 1,000", measure: sequentialLoad, purpose: "load" },
  "put": { title: "One awaited put at a time", measure: timed(put) },
  "get-warm": { ...WARM, title: "Random get, warm, 384 MiB cache" },
  "get-warm-kept": {
    ...WARM,
    title: "Random get, warm, the caller keeps the value",
    purpose: "keep-values",
    stores: ["amethyst", "lmdb"],
  },
  "get-small-cache": {
    title: "Random get, 32 MiB cache",
    measure: timed(get),
    loaded: true,
    cacheBytes: 32 * MIB,
  },
  "scan": { title: "Full scan", measure: fullScan, loaded: true },
  "get-missing": {
    title: "Missing keys",
    measure: timed((operations) => operations.getMissing()),
    loaded: true,
  },
  "short-scans": {
    title: "50-entry scans",
    measure: timed((operations) => operations.scan(50)),
    loaded: true,
  },
  "latency-get": { ...LATENCY, title: "Random get", measure: latency(get, 1), loaded: true },
  "grpc-get": { ...GRPC, title: "gRPC Get", measure: timed(get, UNARY), loaded: true },
  "grpc-empty": {
    ...GRPC,
    title: "gRPC Get, empty handler",
    measure: timed((operations) => operations.get(0), UNARY),
    server: "empty",
  },
  "grpc-scan": { ...GRPC, title: "gRPC Scan, entries", measure: fullScan, loaded: true },
  "grpc-put": { ...GRPC, title: "gRPC Put", measure: timed(put, UNARY) },
  "grpc-batch": {
    ...GRPC,
    title: "gRPC Batch of 1,000, entries",
    measure: timed(batch, { callers: 4, entriesPerStep: BATCH_KEYS, warmUpShare: 1 }),
  },
  // Last of the rows that use the loaded store, because it changes that store.
  "put-and-scan": {
    title: "A put, then a 10-entry scan",
    measure: timed(putThenScan),
    loaded: true,
  },
  "synced-1": { title: "Synced puts, one writer", measure: timed(put), sync: true },
  "synced-64": {
    title: "Synced puts, 64 writers",
    measure: timed(put, { callers: 64 }),
    sync: true,
  },
  "latency-put": { ...LATENCY, title: "Sustained puts", measure: latency(put, 3) },
  "latency-batch": { ...LATENCY, title: "Sustained batches of 1,000", measure: latency(batch, 3) },
} satisfies Record<string, Row>;

export type RowName = keyof typeof rows;
export const ROW_NAMES = Object.keys(rows) as RowName[];
export const ROWS: Record<RowName, Row> = rows;

export function cacheBytesOf(row: RowName): number {
  return ROWS[row].cacheBytes ?? DEFAULT_CACHE_BYTES;
}
