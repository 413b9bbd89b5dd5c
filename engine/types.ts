/** The public contract of the store, as types. */

import type { Stats, Strategy } from "./stats_types.ts";

export type * from "./stats_types.ts";

/** A key or a value: bytes, or a string that is stored as UTF-8. */
export type Data = string | Uint8Array;

/** A key or a value as the store returns it. Web APIs take it as it is. */
export type Bytes = Uint8Array<ArrayBuffer>;

/** Options of `open`. An unknown one is an error. None is stored: each open may differ. */
export interface Options {
  /** `"adaptive"` (the default) lets each segment choose; the others pin one rule everywhere. */
  strategy?: "adaptive" | Strategy;
  /** Bytes of recent writes held in memory before a flush. Default 32 MiB. */
  memtableBytes?: number;
  /** Also flush after this many entries. Default: no limit. */
  memtableEntries?: number;
  /** Size of the block cache; 0 turns it off. Default 64 MiB. */
  cacheBytes?: number;
  /** Memory for sparse indexes and Bloom filters. Their tops may take 8 MiB more. Default 128 MiB. */
  indexCacheBytes?: number;
  /** Bloom filter bits for each key of a new segment; 0 turns filters off. Default 10. */
  bloomBitsPerKey?: number;
  /** Least time between two switches of one key range. Default 2,000. */
  cooldownMs?: number;
  /** Whether writes wait for fsync unless they say otherwise. Default `false`. */
  sync?: boolean;
  /** Codec for new blocks. Default `"lz4"`. */
  compression?: "lz4" | "none";
  /** Opens an existing store that has no writer, and changes nothing on disk. Default `false`. */
  readOnly?: boolean;
  /** Opens read-only beside any writer, at a moment that `refresh` moves on. Default `false`. */
  follow?: boolean;
}

/** Options of every write. */
export interface WriteOptions {
  /** Resolve only after fsync, so that the write survives power loss. */
  sync?: boolean;
}

/** Options of `put`. */
export interface PutOptions extends WriteOptions {
  /** The key disappears this many milliseconds from now. */
  ttlMs?: number;
  /** The key disappears at this time, in milliseconds since 1970. Not together with `ttlMs`. */
  expiresAtMs?: number;
}

/** A range of keys. The bounds and the prefix intersect; a missing one does not restrict. */
export interface Range {
  /** First key, inclusive. */
  start?: Data;
  /** Only keys before this one. */
  end?: Data;
  /** Only keys that begin with these bytes. */
  prefix?: Data;
}

/** The keys that `deleteRange` removes. */
export interface DeleteRange extends Range {
  /** Must be `true` to delete every key, so that a forgotten bound cannot empty the store. */
  all?: boolean;
}

/** One write of a batch. */
export type Operation =
  | { type: "put"; key: Data; value: Data; ttlMs?: number; expiresAtMs?: number }
  | { type: "delete"; key: Data }
  | ({ type: "deleteRange" } & DeleteRange);

/** A condition of a batch. */
export interface Expectation {
  /** The key to look at. */
  key: Data;
  /** What it must hold; `undefined` means that it must be absent. */
  value: Data | undefined;
}

/** Options of `batch`. */
export interface BatchOptions extends WriteOptions {
  /** Unless all of these hold, nothing is written and the batch rejects with `CONFLICT`. */
  expect?: readonly Expectation[];
}

/** Options of `scan` and `scanSync`. */
export interface ScanOptions extends Range {
  /** Resume just past this key, in the scan's direction: give the last key of the page before. */
  after?: Data;
  /** Go from the last key to the first. */
  reverse?: boolean;
  /** Stop after this many entries. */
  limit?: number;
  /** Skip the values: each entry's `value` is empty. */
  keysOnly?: boolean;
}

/** A key with its value. */
export interface Entry {
  /** The key. */
  key: Uint8Array;
  /** The value. */
  value: Uint8Array;
  /** When the key disappears, in milliseconds since 1970. Present only if it does. */
  expiresAtMs?: number;
}

/** One result of a scan, or of `getEntry`. */
export interface ResultEntry extends Entry {
  /** The key. */
  key: Bytes;
  /** The value. */
  value: Bytes;
}

/** An asynchronous iterator with the helpers that plain iterators have. Callbacks may be async. */
export interface Stream<T> extends AsyncIterableIterator<T, undefined>, Disposable {
  /** Ends it early. `for await` calls this when it is left. */
  return(): Promise<IteratorResult<T, undefined>>;
  /** Yields what `convert` makes of each item. */
  map<U>(convert: (item: T, index: number) => U): Stream<Awaited<U>>;
  /** Yields the items of what `convert` makes of each item. */
  flatMap<U>(
    convert: (item: T, index: number) => Iterable<U> | AsyncIterable<U> | Promise<Iterable<U>>,
  ): Stream<U>;
  /** Yields the items that pass. */
  filter(test: (item: T, index: number) => unknown): Stream<T>;
  /** Yields only the first so many. */
  take(count: number): Stream<T>;
  /** Skips the first so many. */
  drop(count: number): Stream<T>;
  /** Resolves to all the items. */
  toArray(): Promise<T[]>;
  /** Calls `visit` with each item in turn. */
  forEach(visit: (item: T, index: number) => unknown): Promise<void>;
  /** Folds the items into the first. */
  reduce(fold: (total: T, item: T, index: number) => T | Promise<T>): Promise<T>;
  /** Folds the items into `first`. */
  reduce<U>(fold: (total: U, item: T, index: number) => U | Promise<U>, first: U): Promise<U>;
  /** Resolves to the first item that passes, and ends there. */
  find(test: (item: T, index: number) => unknown): Promise<T | undefined>;
  /** Resolves to whether any item passes. */
  some(test: (item: T, index: number) => unknown): Promise<boolean>;
  /** Resolves to whether all items pass. */
  every(test: (item: T, index: number) => unknown): Promise<boolean>;
}

/** A running `scan`. It holds its moment until it ends, is left, or is disposed. */
export interface Scan extends Stream<ResultEntry> {}

/** A running `scanSync`. It holds its moment until it ends, is left, or is disposed. */
export interface SyncScan extends IteratorObject<ResultEntry, undefined>, Disposable {
  /** Ends the scan early. `for` calls this when it is left. */
  return(): IteratorResult<ResultEntry, undefined>;
  /** Returns itself. */
  [Symbol.iterator](): SyncScan;
}

/** One write, as a watch reports it. A deleted range is clipped to the watched one. */
export type Change =
  | { type: "put"; key: Bytes; value: Bytes; expiresAtMs?: number }
  | { type: "delete"; key: Bytes }
  | { type: "deleteRange"; start: Bytes; end?: Bytes };

/** A running `watch`. It yields one array for each atomic write, and goes on until it is disposed. */
export interface Watch extends Stream<Change[]> {}

/** What the function of a `transaction` works with. Its reads see its own writes. */
export interface Transaction {
  /** Returns the key's value, or `undefined` if it has none. */
  get(key: Data): Bytes | undefined;
  /** Returns the key with its value and its expiry, or `undefined` if it has none. */
  getEntry(key: Data): ResultEntry | undefined;
  /** Returns whether the key has a value. */
  has(key: Data): boolean;
  /** Iterates over the entries as they were when it was called. It ends with the transaction. */
  scan(options?: ScanOptions): SyncScan;
  /** Sets a key. */
  put(key: Data, value: Data, options?: Omit<PutOptions, "sync">): void;
  /** Removes a key, whether or not it exists. */
  delete(key: Data): void;
  /** Removes a range of keys. */
  deleteRange(range: DeleteRange): void;
  /** Adds to a counter as the store's `increment` does, and returns the new number. */
  increment(key: Data, by?: number): number;
}

/** The reads that a store and a snapshot share. */
export interface Reader {
  /** Resolves to the key's value, or `undefined` if it has none. */
  get(key: Data): Promise<Bytes | undefined>;
  /** `get` without the promise. */
  getSync(key: Data): Bytes | undefined;
  /** Resolves to the key with its value and its expiry, or `undefined` if it has none. */
  getEntry(key: Data): Promise<ResultEntry | undefined>;
  /** Resolves to whether the key has a value, which it does not copy. */
  has(key: Data): Promise<boolean>;
  /** Resolves to the values of the keys, in their order, all read at one moment. */
  getMany(keys: readonly Data[]): Promise<(Bytes | undefined)[]>;
  /** Iterates in byte order over the entries as they were when it was called. */
  scan(options?: ScanOptions): Scan;
  /** `scan` without the promises. */
  scanSync(options?: ScanOptions): SyncScan;
  /** Resolves to the exact number of keys in the range, which it has to walk. */
  count(range?: Range): Promise<number>;
}

/** A fixed view of the store. It keeps the files that it reads on disk until it is released. */
export interface Snapshot extends Reader, Disposable {
  /** Releases the view, as `using` does. Scans already started run to their end. */
  close(): void;
}

/** An open store. Calls take effect in the order in which they are made. */
export interface Store extends Reader, AsyncDisposable {
  /**
   * Sets a key. Once this resolves, the write survives the process being killed. It survives power
   * loss about a second later, or at once with `sync`.
   */
  put(key: Data, value: Data, options?: PutOptions): Promise<void>;
  /** Removes a key, whether or not it exists. As durable as `put`. */
  delete(key: Data, options?: WriteOptions): Promise<void>;
  /** Removes a range of keys atomically, in a time that does not depend on how many there are. */
  deleteRange(range: DeleteRange, options?: WriteOptions): Promise<void>;
  /**
   * Applies the operations in order, all or none, even across a crash.
   *
   * @example Compare and swap
   * ```ts
   * import { open } from "../mod.ts";
   *
   * await using db = await open(await Deno.makeTempDir());
   * await db.batch([{ type: "put", key: "owner", value: "me" }], {
   *   expect: [{ key: "owner", value: undefined }],
   * });
   * ```
   */
  batch(operations: readonly Operation[], options?: BatchOptions): Promise<void>;
  /**
   * Adds `by`, or 1, to a whole number that is stored as decimal text, and resolves to the sum. An
   * absent key counts as 0, and one that expires keeps its time.
   */
  increment(key: Data, by?: number, options?: WriteOptions): Promise<number>;
  /**
   * Runs a synchronous function at once, and commits its writes as one batch. No other write can come
   * between, so it never conflicts. If it throws, nothing is written. Resolves to what it returns.
   *
   * @example
   * ```ts
   * import { open } from "../mod.ts";
   *
   * await using db = await open(await Deno.makeTempDir());
   * const id = await db.transaction((tx) => {
   *   const id = tx.increment("last-id");
   *   tx.put(`gem/${id}`, "amethyst");
   *   return id;
   * });
   * ```
   */
  transaction<Result>(work: (tx: Transaction) => Result, options?: WriteOptions): Promise<Result>;
  /**
   * Reports every write to the range that is made after this call, in order, once it has succeeded.
   * A watch that falls 64 MiB behind fails with `IO`.
   *
   * @example
   * ```ts
   * import { open } from "../mod.ts";
   *
   * await using db = await open(await Deno.makeTempDir());
   * using changes = await db.watch({ prefix: "gem/" });
   * await db.put("gem/amethyst", "violet");
   * for await (const batch of changes.take(1)) console.log(batch[0].type); // put
   * ```
   */
  watch(range?: Range): Promise<Watch>;
  /** Moves a store that was opened with `follow` on to its writer's present. Any other is there already. */
  refresh(): Promise<void>;
  /**
   * Fixes a view that later writes, merges and expiry do not change.
   *
   * @example
   * ```ts
   * import { open } from "../mod.ts";
   *
   * await using db = await open(await Deno.makeTempDir());
   * await db.put("colour", "violet");
   * using view = db.snapshot();
   * await db.delete("colour");
   * console.log(new TextDecoder().decode(view.getSync("colour"))); // violet
   * ```
   */
  snapshot(): Snapshot;
  /** Estimates the bytes that a range takes, dead entries included. It reads no data blocks. */
  approximateSize(range?: Range): Promise<number>;
  /** Writes the memtable to a segment file, and resolves once that is durable. */
  flush(): Promise<void>;
  /** Flushes, then merges all that overlaps the range, dropping every dead entry in it. */
  compact(range?: Range): Promise<void>;
  /** Resolves once no background work is running or due. */
  settle(): Promise<void>;
  /** Copies this moment into a new or empty directory while writes go on. Open it to restore. */
  checkpoint(directory: string): Promise<void>;
  /** Reports amplification, switches and segments. */
  stats(): Stats;
  /** Syncs pending writes, ends open scans, snapshots and watches, and releases the lock. */
  close(): Promise<void>;
}

/** What `verify` found. */
export interface VerifyReport {
  /** Files read. */
  files: number;
  /** Entries checked. */
  entries: number;
  /** Bytes checked. */
  bytes: number;
  /** One sentence for each fault, naming the file. Empty if the store is sound. */
  problems: string[];
}

/** Keys that `repair` cannot vouch for. */
export interface DoubtfulRange {
  /** First key, inclusive. */
  start: Uint8Array;
  /** Last key, exclusive; `undefined` if there is no upper bound. */
  end: Uint8Array | undefined;
  /** What was unreadable. Keys in the range may be lost, or hold an older value. */
  reason: string;
}

/** What `repair` salvaged. */
export interface RepairReport {
  /** Entries written to the new store. */
  entries: number;
  /** Where keys may be lost or stale. Empty if everything was readable. */
  doubtful: DoubtfulRange[];
}
