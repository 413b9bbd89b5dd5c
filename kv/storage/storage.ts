import type { Bytes, ResultEntry } from "../../mod.ts";

export interface Page {
  start: Uint8Array;
  end: Uint8Array;
  reverse: boolean;
  limit: number;
}

/** Its reads see its own writes. It copies what it is given. */
export interface Writes {
  get(key: Uint8Array): Bytes | undefined;
  put(key: Uint8Array, value: Uint8Array, options?: { expiresAtMs?: number }): void;
  delete(key: Uint8Array): void;
}

/** Ordered bytes: all that a database needs of a store. Callers do not change what it returns. */
export interface Storage {
  get(key: Uint8Array): Promise<Bytes | undefined>;
  getMany(keys: Uint8Array[]): Promise<(Bytes | undefined)[]>;
  page(page: Page): Promise<ResultEntry[]>;
  /** Runs `work` within the call, and keeps none of its writes if it throws. */
  transaction<Result>(work: (writes: Writes) => Result, sync: boolean): Promise<Result>;
  close(): Promise<void>;
}
