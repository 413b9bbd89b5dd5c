/** The rows of the comparison, in the order in which they run. */
import { SHAPE_NAMES, type ShapeName, SHAPES } from "../shapes/catalog.ts";
import type { StoreName } from "../stores/catalog.ts";
import type { PeerOptions } from "../stores/peer.ts";
import { BATCH_KEYS, type Measure } from "./job.ts";
import { latency } from "./latency.ts";
import { cachedGets, shapedGets, shapedScan, shapedWrites } from "./shaped.ts";
import { fullScan, randomWrites, sequentialLoad, type Step, timed, warmed } from "./throughput.ts";
import { transfers } from "./transfers.ts";
import { typedGets, typedList, typedSets } from "./typed.ts";

export interface Row {
  title: string;
  measure: Measure;
  /** Its data, if not the numbered keys. */
  shape?: ShapeName;
  /** It works on the store that this row left. The other rows start with an empty one. */
  loadedBy?: "load" | `${ShapeName}-writes`;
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
export const DEFAULT_CACHE_BYTES = 64 * MIB;

const get: Step = (operations) => operations.get();
const put: Step = (operations) => operations.put();
const batch: Step = (operations) => operations.randomBatch();
const putThenScan: Step = async (operations) => {
  await operations.put();
  await operations.scan(10);
};

const LATENCY = { stores: ["amethyst", "classic-level"] } satisfies Partial<Row>;
const GRPC = { stores: ["amethyst"], server: "store" } satisfies Partial<Row>;
const TRANSFERS = { stores: ["amethyst", "lmdb"] } satisfies Partial<Row>;
const KV = { stores: ["amethyst", "deno-kv"], purpose: "kv" } satisfies Partial<Row>;
const WARM = {
  measure: warmed(timed(get)),
  loadedBy: "load",
  cacheBytes: 384 * MIB,
} satisfies Partial<Row>;
/** grpc-js has many times the code of a store to compile, in two processes. */
const UNARY = { callers: 64, warmUpShare: 2 };
const IN_ONE_CALL = { ...UNARY, callers: 1, entriesPerStep: UNARY.callers };

/** The other two would take minutes to load each shape. */
const SHAPE_STORES: StoreName[] = ["amethyst", "classic-level", "rocksdb-js", "lmdb"];

function shapeRows<Name extends ShapeName>(
  shape: Name,
): Record<`${Name}-${"writes" | "gets" | "scan"}`, Row> {
  const { title, batchEntries } = SHAPES[shape];
  const writing = { shape, stores: SHAPE_STORES };
  const reading = { ...writing, loadedBy: `${shape}-writes` } as const;
  const rows: Record<string, Row> = {
    [`${shape}-writes`]: {
      ...writing,
      title: `${title}, writes`,
      measure: shapedWrites(batchEntries),
    },
    [`${shape}-gets`]: { ...reading, title: `${title}, random gets`, measure: shapedGets },
    [`${shape}-scan`]: { ...reading, title: `${title}, full scan`, measure: shapedScan },
  };
  return rows;
}

const rows = {
  ...shapeRows("json"),
  ...shapeRows("index"),
  ...shapeRows("hashes"),
  "hashes-cached": {
    ...shapeRows("hashes")["hashes-gets"],
    title: "Hashed keys, random gets, all cached",
    measure: cachedGets,
    // Enough at every size. A cache takes memory only as it fills.
    cacheBytes: 1024 * MIB,
  },
  ...shapeRows("large"),
  "random-writes": { title: "Random writes, batches of 1,000", measure: randomWrites },
  "load": { title: "Sequential load, batches of 1,000", measure: sequentialLoad, purpose: "load" },
  "put": { title: "One awaited put at a time", measure: timed(put, { untilClosed: true }) },
  "get-warm": { ...WARM, title: "Random get, warm, 384 MiB cache" },
  "get-warm-kept": {
    ...WARM,
    title: "Random get, warm, the caller keeps the value",
    purpose: "keep-values",
    stores: ["amethyst", "lmdb", "rocksdb-js"],
  },
  "get-small-cache": {
    title: "Random get, 32 MiB cache",
    measure: timed(get),
    loadedBy: "load",
    cacheBytes: 32 * MIB,
  },
  "scan": { title: "Full scan", measure: fullScan, loadedBy: "load" },
  "get-missing": {
    title: "Missing keys",
    measure: timed((operations) => operations.getMissing()),
    loadedBy: "load",
  },
  "short-scans": {
    title: "50-entry scans",
    measure: timed((operations) => operations.scan(50)),
    loadedBy: "load",
  },
  "latency-get": { ...LATENCY, title: "Random get", measure: latency(get, 1), loadedBy: "load" },
  "grpc-get": {
    ...GRPC,
    title: "gRPC get, 64 callers",
    measure: timed(get, UNARY),
    loadedBy: "load",
  },
  "grpc-get-many": {
    ...GRPC,
    title: "gRPC getMany of 64, keys",
    measure: timed((operations) => operations.getMany(UNARY.callers), IN_ONE_CALL),
    loadedBy: "load",
  },
  "grpc-get-1": {
    ...GRPC,
    title: "gRPC get, one caller",
    measure: timed(get, { ...UNARY, callers: 1 }),
    loadedBy: "load",
  },
  "grpc-empty": {
    ...GRPC,
    title: "gRPC get, 64 callers, empty handler",
    measure: timed((operations) => operations.get(0), UNARY),
    server: "empty",
  },
  "grpc-scan": { ...GRPC, title: "gRPC Scan, entries", measure: fullScan, loadedBy: "load" },
  "grpc-put": { ...GRPC, title: "gRPC put, 64 callers", measure: timed(put, UNARY) },
  "grpc-batch-64": {
    ...GRPC,
    title: "gRPC batch of 64, entries",
    measure: timed((operations) => operations.randomBatch(UNARY.callers), IN_ONE_CALL),
  },
  "grpc-batch": {
    ...GRPC,
    title: "gRPC Batch of 1,000, entries",
    measure: timed(batch, { callers: 4, entriesPerStep: BATCH_KEYS, warmUpShare: 1 }),
  },
  // Last of the rows that use the loaded store, because it changes that store.
  "put-and-scan": {
    title: "A put, then a 10-entry scan",
    measure: timed(putThenScan),
    loadedBy: "load",
  },
  "synced-1": {
    title: "Synced puts, one writer",
    measure: timed(put, { untilClosed: true }),
    sync: true,
  },
  "synced-64": {
    title: "Synced puts, 64 writers",
    measure: timed(put, { callers: 64, untilClosed: true }),
    sync: true,
  },
  "transfers": { ...TRANSFERS, title: "Transfers, one caller", measure: transfers(100_000, 1) },
  "transfers-64": {
    ...TRANSFERS,
    title: "Transfers, 64 callers",
    measure: transfers(100_000, 64),
    purpose: "many-callers",
  },
  "synced-transfers": {
    ...TRANSFERS,
    title: "Synced transfers, one caller",
    measure: transfers(5000, 1),
    sync: true,
  },
  "synced-transfers-64": {
    ...TRANSFERS,
    title: "Synced transfers, 64 callers",
    measure: transfers(100_000, 64),
    purpose: "many-callers",
    sync: true,
  },
  "synced-transfers-all": {
    ...TRANSFERS,
    title: "Synced transfers, all begun at once",
    measure: transfers(100_000, Infinity),
    purpose: "many-callers",
    sync: true,
  },
  "kv-sets": { ...KV, title: "KV sets, one caller", measure: typedSets(1) },
  "kv-sets-32": { ...KV, title: "KV sets, 32 callers", measure: typedSets(32) },
  "kv-gets": { ...KV, title: "KV gets, one caller", measure: typedGets(1) },
  "kv-gets-32": { ...KV, title: "KV gets, 32 callers", measure: typedGets(32) },
  "kv-list": { ...KV, title: "KV list, entries", measure: typedList },
  "latency-put": { ...LATENCY, title: "Sustained puts", measure: latency(put, 3) },
  "latency-batch": { ...LATENCY, title: "Sustained batches of 1,000", measure: latency(batch, 3) },
} satisfies Record<string, Row>;

export type RowName = keyof typeof rows;
export const ROW_NAMES = Object.keys(rows) as RowName[];
export const ROWS: Record<RowName, Row> = rows;

export const GROUP_NAMES = ["shapes", ...SHAPE_NAMES, "numbered", "kv"] as const;

/** The rows that are named, or that belong to a named group. */
export function rowsNamed(names: string[]): RowName[] {
  return ROW_NAMES.filter((row) => {
    const { shape, purpose } = ROWS[row];
    return [row, ...shape ? ["shapes", shape] : [purpose === "kv" ? "kv" : "numbered"]].some((
      name,
    ) => names.includes(name));
  });
}
