/** Ways of using a store in which its memory, or its time to open, could outgrow its data. */
import { setTimeout as sleep } from "node:timers/promises";
import { open, type Store } from "../../mod.ts";
import { median } from "../report/median.ts";
import { count } from "../report/text.ts";
import { peakResidentBytes, residentBytes } from "../resident_memory.ts";
import { Random } from "../workloads/random.ts";
import { ScatteredEntries } from "../workloads/scattered_entries.ts";
import { ScatteredKeys } from "../workloads/scattered_keys.ts";

export interface Figures {
  resident_bytes?: number;
  /** The sum of `stats().memory` over the stores. Beside a peak, the highest sum that was seen. */
  accounted_bytes?: number;
  first_open_ms?: number;
  median_open_ms?: number;
}

interface Case {
  /** What the size factor multiplies. */
  standardAmount: number;
  title(amount: number): string;
  measure(directory: string, amount: number): Promise<Figures>;
}

const MIB = 2 ** 20;
const KEY_BYTES = 16;
const ENTRY_BYTES = 1024;
const BUSY_STORE_ENTRIES = 100_000;
const IDLE_MS = 5000;
const SNAPSHOT_ENTRIES = 4 * MIB / ENTRY_BYTES;
const LIVE_BIG_VALUES = 15;
const OPENS = 5;

const keys = new ScatteredKeys(KEY_BYTES, "first");

export const CASES = {
  "many-stores": {
    standardAmount: 200,
    title: (stores) => `${stores} one-key stores flushed at once, peak`,
    measure: manyStores,
  },
  "idle-stores": {
    standardAmount: 30,
    title: (stores) => `${stores} stores that took 100 MB each, after 5 s idle`,
    measure: idleStores,
  },
  "rolling-snapshot": {
    standardAmount: 250,
    title: (passes) => `A rolling snapshot over 4 MiB overwritten ${passes} times, peak`,
    measure: rollingSnapshot,
  },
  "big-values": {
    standardAmount: 120,
    title: (puts) => `${puts} values of 20 MiB, at most ${LIVE_BIG_VALUES} kept, peak`,
    measure: bigValues,
  },
  "reopen": {
    standardAmount: 700_000,
    title: (puts) => `Open and one get, after ${count(puts)} small puts and a clean close`,
    measure: reopen,
  },
} satisfies Record<string, Case>;

export type CaseName = keyof typeof CASES;
export const CASE_NAMES = Object.keys(CASES) as CaseName[];

async function manyStores(directory: string, amount: number): Promise<Figures> {
  const stores = await openMany(directory, amount);
  for (const store of stores) await store.put("key", "value");
  const beforeBytes = accountedBytes(stores);
  await Promise.all(stores.map((store) => store.flush()));
  const accounted = Math.max(beforeBytes, accountedBytes(stores));
  await Promise.all(stores.map((store) => store.close()));
  return { resident_bytes: peakResidentBytes(), accounted_bytes: accounted };
}

async function idleStores(directory: string, amount: number): Promise<Figures> {
  const entries = new ScatteredEntries(keys, ENTRY_BYTES - KEY_BYTES);
  const stores = await openMany(directory, amount);
  for (const store of stores) await entries.write(store, BUSY_STORE_ENTRIES, 1);
  await sleep(IDLE_MS);
  const figures = { resident_bytes: residentBytes(), accounted_bytes: accountedBytes(stores) };
  await Promise.all(stores.map((store) => store.close()));
  return figures;
}

/** Each pass overwrites every key, under a snapshot of the pass before. */
async function rollingSnapshot(directory: string, passes: number): Promise<Figures> {
  const entries = new ScatteredEntries(keys, ENTRY_BYTES - KEY_BYTES);
  await using store = await open(directory);
  await entries.write(store, SNAPSHOT_ENTRIES, 0);
  let accounted = 0;
  for (let pass = 1; pass <= passes; pass++) {
    using snapshot = store.snapshot();
    await entries.write(store, SNAPSHOT_ENTRIES, pass);
    await entries.check(snapshot, pass % SNAPSHOT_ENTRIES, pass - 1);
    accounted = Math.max(accounted, accountedBytes([store]));
  }
  return { resident_bytes: peakResidentBytes(), accounted_bytes: accounted };
}

async function bigValues(directory: string, puts: number): Promise<Figures> {
  const value = new Random(1).bytes(20 * MIB);
  const key = keys.newKey();
  await using store = await open(directory);
  let accounted = 0;
  for (let index = 0; index < puts; index++) {
    await store.put(keys.write(key, index), value);
    if (index >= LIVE_BIG_VALUES) await store.delete(keys.write(key, index - LIVE_BIG_VALUES));
    accounted = Math.max(accounted, accountedBytes([store]));
  }
  await store.settle();
  return { resident_bytes: peakResidentBytes(), accounted_bytes: accounted };
}

async function reopen(directory: string, puts: number): Promise<Figures> {
  // Short, so that all of them stay in one memtable and its log.
  const keyOf = (index: number): string => String(index * 7919 % puts).padStart(10, "0");
  const writer = await open(directory);
  for (let index = 0; index < puts; index++) await writer.put(keyOf(index), "12345678");
  await writer.close();
  const opensMs: number[] = [];
  while (opensMs.length < OPENS) {
    const startMs = performance.now();
    await using store = await open(directory);
    // With a get, so that work which an open puts off still counts.
    if (!await store.get(keyOf(puts - 1))) throw new Error("The last put was lost.");
    opensMs.push(performance.now() - startMs);
  }
  return { first_open_ms: opensMs[0], median_open_ms: median(opensMs) };
}

async function openMany(directory: string, amount: number): Promise<Store[]> {
  const stores: Store[] = [];
  while (stores.length < amount) stores.push(await open(`${directory}/${stores.length}`));
  return stores;
}

function accountedBytes(stores: Store[]): number {
  return stores.flatMap((store) => Object.values(store.stats().memory))
    .reduce((sum, bytes) => sum + bytes);
}
