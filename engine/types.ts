/** The public contract of the store, as types. */

/** A key or a value: bytes, or a string that is stored as UTF-8. */
export type Data = string | Uint8Array;

/** How a segment is merged: `tiered` makes writes cheap, `leveled` makes reads cheap. */
export type Strategy = "tiered" | "leveled";

/** A segment's strategy, or the switch that it is waiting for. */
export type SegmentState = Strategy | "need-leveled" | "need-tiered";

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
  /** Go from the last key to the first. */
  reverse?: boolean;
  /** Stop after this many entries. */
  limit?: number;
  /** Skip the values: each entry's `value` is empty. */
  keysOnly?: boolean;
}

/** One result of a scan. */
export interface Entry {
  /** The key. */
  key: Uint8Array;
  /** The value. */
  value: Uint8Array;
  /** When the key disappears, in milliseconds since 1970. Present only if it does. */
  expiresAtMs?: number;
}

/** A running `scan`. It holds its moment until it ends, is left, or is disposed. */
export interface Scan extends AsyncIterableIterator<Entry, undefined>, Disposable {
  /** Ends the scan early. `for await` calls this when it is left. */
  return(): Promise<IteratorResult<Entry, undefined>>;
}

/** A running `scanSync`. It holds its moment until it ends, is left, or is disposed. */
export interface SyncScan extends IterableIterator<Entry, undefined>, Disposable {
  /** Ends the scan early. `for` calls this when it is left. */
  return(): IteratorResult<Entry, undefined>;
}

/** The reads that a store and a snapshot share. */
export interface Reader {
  /** Resolves to the key's value, or `undefined` if it has none. */
  get(key: Data): Promise<Uint8Array | undefined>;
  /** `get` without the promise. */
  getSync(key: Data): Uint8Array | undefined;
  /** Resolves to the values of the keys, in their order, all read at one moment. */
  getMany(keys: readonly Data[]): Promise<(Uint8Array | undefined)[]>;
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

/** One segment, as `stats()` reports it. */
export interface SegmentStats {
  /** Unique within the store. */
  id: number;
  /** The name of the file that holds it. */
  file: string;
  /** Its strategy. */
  strategy: Strategy;
  /** Its strategy, or the switch that it is waiting for. */
  state: SegmentState;
  /** No key in it sorts before this. */
  minKey: Uint8Array;
  /** No key in it sorts after this. */
  maxKey: Uint8Array;
  /** Its share of its file. */
  bytes: number;
  /** Scans of its key range, and gets that no memtable answered, within the sliding window. */
  reads: number;
  /** Bytes written over its key range, within the sliding window. */
  writes: number;
  /** How many other segments share its key range. */
  overlaps: number;
}

/** One change of strategy. */
export interface SwitchRecord {
  /** When, in milliseconds since 1970. */
  atMs: number;
  /** The new strategy. */
  to: Strategy;
  /** The lower bound of the keys that switched. */
  minKey: Uint8Array;
  /** The upper bound of the keys that switched. */
  maxKey: Uint8Array;
  /** The figures behind the decision, as a sentence. */
  reason: string;
}

/** Running totals since the store was opened. */
export interface Totals {
  /** Keys looked up. */
  gets: number;
  /** Scans started. */
  scans: number;
  /** Segments whose range covered the key, summed over gets. */
  segmentsCovering: number;
  /** Blocks that gets looked into. */
  probes: number;
  /** Key comparisons made by gets and by the seeks of scans. */
  comparisons: number;
  /** Blocks found in the cache. */
  cacheHits: number;
  /** Blocks read from a file. */
  cacheMisses: number;
  /** Key and value bytes put, and key bytes deleted. */
  logicalBytes: number;
  /** Flushes finished. */
  flushes: number;
  /** Segment bytes written by flushes. */
  flushBytes: number;
  /** Merges finished. */
  merges: number;
  /** Segment bytes written by merges. */
  mergeBytes: number;
  /** Time for which writers were held back to let background work catch up. */
  stallMs: number;
}

/** What `stats()` returns. Ratios cover the time since `open`, and are 0 until they have data. */
export interface Stats {
  /** Segment bytes written by flushes and merges / key and value bytes put. */
  writeAmplification: number;
  /** Segments whose range covers the key, per get. */
  readAmplification: number;
  /** Blocks looked into, per get. */
  probesPerGet: number;
  /** Bytes of segment files / an estimate of the live bytes in them. */
  spaceAmplification: number;
  /** How many times the segments over a key range have switched to each strategy. */
  switches: { toLeveled: number; toTiered: number };
  /** The last 64 switches, oldest first. */
  recentSwitches: SwitchRecord[];
  /** Every segment, in key order, and newest first over the same keys. */
  segments: SegmentStats[];
  /** The counts behind the ratios. */
  totals: Totals;
  /** Segment files and logs on disk, those kept only for readers included. */
  disk: { files: number; segmentBytes: number; logBytes: number };
  /**
   * The memory that the store holds, in parts that add up. `reservedBytes` is what memtables take
   * beyond their entries: hash tables, and flushed ones that wait for reuse or for a reader.
   */
  memory: { memtableBytes: number; cacheBytes: number; indexBytes: number; reservedBytes: number };
  /** Open scans and snapshots, the bytes kept only for them, and the age of the oldest. */
  pinned: { scans: number; snapshots: number; bytes: number; oldestMs: number };
  /** The failure that is holding up writes or background work, if there is one. */
  error?: string;
  /** Present while flushes and merges run on the calling thread: why no Worker can run them. */
  withoutWorkers?: string;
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
  /** Syncs pending writes, ends open scans and snapshots, and releases the lock. */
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
