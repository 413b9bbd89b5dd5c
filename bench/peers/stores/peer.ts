/** What the rows need of a store. Each store answers with or without a promise, as suits it. */

export type Eventually<Result> = Result | Promise<Result>;

/** Amethyst's default, which the other LSM trees are given too. */
export const WRITE_BUFFER_BYTES = 32 * 2 ** 20;

export interface Pair {
  key: Uint8Array;
  value: Uint8Array;
  /** Only Amethyst expires single keys. The others keep the entry. */
  ttlMs?: number;
}

export interface PeerOptions {
  cacheBytes: number;
  /** Acknowledge a write after fsync, instead of once the operating system has it. */
  sync: boolean;
  /** What is coming, for a store whose fastest setup depends on it. */
  purpose?: "load" | "keep-values" | "many-callers" | "kv";
  /** The keys are not text, so a scan cannot give them back as strings. */
  binaryKeys: boolean;
}

/** The caller reuses its buffers once a call has finished. */
export interface Peer {
  /** `appending` promises that the keys are in order, and follow every key of the store. */
  batch(pairs: Pair[], appending: boolean): Eventually<unknown>;
  put(key: Uint8Array, value: Uint8Array): Eventually<unknown>;
  get(key: Uint8Array): Eventually<Uint8Array | null | undefined>;
  /** Reads keys and values from `start` on. */
  scan(start: Uint8Array, limit: number): Eventually<Scanned>;
  getMany?(keys: Uint8Array[]): Eventually<(Uint8Array | undefined)[]>;
  /** Runs `work`, which reads and writes, as one serializable transaction. */
  transaction?(work: (tx: PeerTransaction) => void): Eventually<unknown>;
  /** Only for the purpose `kv`. */
  kv?: Deno.Kv;
  close(): Eventually<void>;
}

export interface PeerTransaction {
  get(key: Uint8Array): Uint8Array | undefined;
  put(key: Uint8Array, value: Uint8Array): unknown;
}

export interface Scanned {
  entries: number;
  valueBytes: number;
  /** The sum of the values' stamps, in 32 bits. */
  stamps: number;
}

export type OpenPeer = (directory: string, options: PeerOptions) => Eventually<Peer>;

export function tally(scan: Iterable<{ value: Uint8Array }>): Scanned {
  const scanned = noEntries();
  for (const { value } of scan) countEntry(scanned, value);
  return scanned;
}

export async function tallyAsync(scan: AsyncIterable<{ value: Uint8Array }>): Promise<Scanned> {
  const scanned = noEntries();
  for await (const { value } of scan) countEntry(scanned, value);
  return scanned;
}

export function noEntries(): Scanned {
  return { entries: 0, valueBytes: 0, stamps: 0 };
}

export function countEntry(scanned: Scanned, value: Uint8Array): void {
  scanned.entries++;
  scanned.valueBytes += value.length;
  scanned.stamps = scanned.stamps + stampOf(value) | 0;
}

/** Tells one value from another by its length and its ends: all of it would cost as much as a read. */
export function stampOf(value: Uint8Array): number {
  const { length } = value;
  if (length < 2) return length;
  return length ^ (value[0] << 24 | value[1] << 16 | value[length - 2] << 8 | value[length - 1]);
}
