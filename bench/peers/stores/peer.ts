/** What the rows need of a store. Each store answers with or without a promise, as suits it. */

export type Eventually<Result> = Result | Promise<Result>;

export interface Pair {
  key: Uint8Array;
  value: Uint8Array;
}

export interface PeerOptions {
  cacheBytes: number;
  /** Acknowledge a write after fsync, instead of once the operating system has it. */
  sync: boolean;
  /** What is coming, for a store whose fastest setup depends on it. */
  purpose?: "load" | "keep-values";
}

/** The caller reuses its buffers once a call has finished. */
export interface Peer {
  /** `appending` promises that the keys are in order, and follow every key of the store. */
  batch(pairs: Pair[], appending: boolean): Eventually<unknown>;
  put(key: Uint8Array, value: Uint8Array): Eventually<unknown>;
  get(key: Uint8Array): Eventually<Uint8Array | null | undefined>;
  /** Reads keys and values from `start` on, and gives the total length of the values. */
  scan(start: Uint8Array, limit: number): Eventually<number>;
  /** Finishes the flushes and merges that are due, if the store has a way to wait for them. */
  settle?(): Promise<void>;
  /** Figures about the store's layout. */
  inspect?(): Layout;
  close(): Eventually<void>;
}

export interface Layout {
  files: number;
  write_amplification: number;
  read_amplification: number;
}

export type OpenPeer = (directory: string, options: PeerOptions) => Eventually<Peer>;
