/** The options and result of `connect`. */

import type * as api from "../../engine/types.ts";

/** A client's TLS material, as PEM text. */
export interface ClientTls {
  /** The authority that signed the server's certificate. Default: the public authorities. */
  ca?: string;
  /** The client's certificate chain, for a server that requires one. */
  cert?: string;
  /** Its private key. */
  key?: string;
}

/** Options of `connect`. An unknown one is an error. */
export interface ConnectOptions {
  /** The server's bearer token. */
  token?: string;
  /** Use TLS: `true` trusts the public authorities. Default: plain text. */
  tls?: boolean | ClientTls;
  /**
   * In a cluster, `"local"` reads are faster and go on without a quorum, but may be stale. Default
   * `"linearizable"`: a read sees every write that was acknowledged before it.
   */
  consistency?: "linearizable" | "local";
  /**
   * How long a call waits for a lost connection to come back. Default 10,000. A server that is
   * silent for as long, but at least 3 s and at most 60 s, counts as lost.
   */
  reconnectMs?: number;
  /**
   * Bounds `connect`, and each call that has no `timeoutMs` of its own. `flush`, `compact`,
   * `settle` and `checkpoint` go on for as long as the server answers pings within it. Default:
   * none, but a server that falls silent still fails its calls.
   */
  timeoutMs?: number;
  /** Stops `connect` itself, which then fails with its reason. Later calls take their own. */
  signal?: AbortSignal;
}

/** Options of every call. A write that times out or is aborted may still be applied. */
export interface CallOptions {
  /** Fail with `IO` after this long; `Infinity` for never. In a scan, it bounds each step. */
  timeoutMs?: number;
  /** Stop waiting when this is aborted, and fail with its reason. */
  signal?: AbortSignal;
}

/**
 * A store on a server: the embedded store without its synchronous calls and snapshots. Calls that
 * are in flight together may take effect in any order.
 */
export interface RemoteStore extends AsyncDisposable {
  /** Resolves to the key's value, or `undefined` if it has none. */
  get(key: api.Data, options?: CallOptions): Promise<api.Bytes | undefined>;
  /** The same. This form lets `get` be passed to `map`, which adds an index. */
  get(key: api.Data): Promise<api.Bytes | undefined>;
  /** Resolves to the values of the keys, in their order, all read at one moment. */
  getMany(keys: readonly api.Data[], options?: CallOptions): Promise<(api.Bytes | undefined)[]>;
  /** Resolves to the key with its value and its expiry, or `undefined` if it has none. */
  getEntry(key: api.Data, options?: CallOptions): Promise<api.ResultEntry | undefined>;
  /** Resolves to whether the key has a value, which is not sent. */
  has(key: api.Data, options?: CallOptions): Promise<boolean>;
  /** Iterates in byte order over the entries as they were when the server took the call. */
  scan(options?: api.ScanOptions & CallOptions): api.Scan;
  /**
   * Resolves once no later write to the range can be missed. `timeoutMs` bounds only that; `signal`
   * also ends the watch. It fails with `IO` if it falls behind or the connection is lost.
   */
  watch(range?: api.Range, options?: CallOptions): Promise<api.Watch>;
  /** Resolves to the exact number of keys in the range, which the server has to walk. */
  count(range?: api.Range, options?: CallOptions): Promise<number>;
  /** Sets a key. Once this resolves it is on disk, unless the server has `--no-sync`. */
  put(key: api.Data, value: api.Data, options?: api.PutOptions & CallOptions): Promise<void>;
  /** Removes a key, whether or not it exists. */
  delete(key: api.Data, options?: api.WriteOptions & CallOptions): Promise<void>;
  /** Removes a range of keys atomically. */
  deleteRange(range: api.DeleteRange, options?: api.WriteOptions & CallOptions): Promise<void>;
  /** Applies the operations in order, all or none. */
  batch(
    operations: readonly api.Operation[],
    options?: api.BatchOptions & CallOptions,
  ): Promise<void>;
  /** Atomically adds `by`, or 1, to a whole number that is stored as decimal text. Resolves to the sum. */
  increment(key: api.Data, by?: number, options?: api.WriteOptions & CallOptions): Promise<number>;
  /** Estimates the bytes that a range takes, dead entries included. */
  approximateSize(range?: api.Range, options?: CallOptions): Promise<number>;
  /** Writes the memtable to a segment file, and resolves once that is durable. */
  flush(options?: CallOptions): Promise<void>;
  /** Flushes, then merges all that overlaps the range, dropping every dead entry in it. */
  compact(range?: api.Range, options?: CallOptions): Promise<void>;
  /** Resolves once no background work is running or due. */
  settle(options?: CallOptions): Promise<void>;
  /** Reports amplification, switches and segments. */
  stats(options?: CallOptions): Promise<api.Stats>;
  /** Copies this moment into the directory `name` under the server's `--backup-dir`. */
  checkpoint(name: string, options?: CallOptions): Promise<void>;
  /** Waits for calls in flight, ends open scans and watches, and disconnects. The server keeps running. */
  close(): Promise<void>;
}
