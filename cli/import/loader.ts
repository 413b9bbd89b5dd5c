import { MIB } from "../../engine/limits.ts";
import type { Operation, Store } from "../../engine/types.ts";
import type { RemoteStore } from "../../rpc/client/types.ts";
import { asBuffer } from "../printable.ts";
import { type Imported, LineError } from "./records.ts";

const BATCH_ENTRIES = 4096;
const BATCH_BYTES = MIB;
/** In milliseconds this is 1973, and in seconds the year 5138. */
const LEAST_LIKELY_MS = 1e11;

export interface Counts {
  imported: number;
  expired: number;
  /** Those whose key had a value, from before or from the same input. */
  replaced: number;
  emptyKeys: number;
  /** Those whose `expiresAtMs` looks like seconds. */
  expiryInSeconds: number;
}

/** Writes entries in batches, in their order, and counts those that the store has taken. */
export class Loader implements AsyncDisposable {
  readonly counts: Counts = {
    imported: 0,
    expired: 0,
    replaced: 0,
    emptyKeys: 0,
    expiryInSeconds: 0,
  };
  private pending: Imported[] = [];
  private pendingBytes = 0;

  /** Without a `store`, it creates one once there is something to put in it. */
  constructor(
    private store: Store | RemoteStore | undefined,
    private readonly create: () => Promise<Store | RemoteStore>,
  ) {}

  async load(pieces: AsyncIterable<Iterable<Imported>>, onBatch: () => void): Promise<void> {
    try {
      for await (const entries of pieces) {
        for (const entry of entries) {
          this.pending.push(entry);
          this.pendingBytes += entry.key.length + entry.value.length;
          if (this.pending.length < BATCH_ENTRIES && this.pendingBytes < BATCH_BYTES) continue;
          await this.commit({});
          onBatch();
        }
      }
    } catch (error) {
      // Where a batch happened to end must not decide which of the good lines get in.
      if (error instanceof LineError) await this.commit({ sync: true });
      throw error;
    }
    await this.commit({ sync: true });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.store?.close();
  }

  private async commit(options: { sync?: boolean }): Promise<void> {
    const { counts, pending } = this, nowMs = Date.now();
    const expiringBy = (timeMs: number): number =>
      pending.filter(({ expiresAtMs }) => expiresAtMs! <= timeMs).length;
    const expired = expiringBy(nowMs);
    if (expired < pending.length) this.store ??= await this.create();
    if (this.store !== undefined) {
      const replaced = await countReplaced(this.store, pending);
      await this.store.batch(pending.map(toPut), options);
      counts.replaced += replaced;
    }
    counts.imported += pending.length;
    counts.expired += expired;
    counts.emptyKeys += pending.filter(({ hasEmptyKey }) => hasEmptyKey).length;
    counts.expiryInSeconds += expiringBy(LEAST_LIKELY_MS);
    [this.pending, this.pendingBytes] = [[], 0];
  }
}

function toPut({ key, value, expiresAtMs }: Imported): Operation {
  return { type: "put", key, value, expiresAtMs };
}

async function countReplaced(store: Store | RemoteStore, entries: Imported[]): Promise<number> {
  const keys = new Map(entries.map(({ key }) => [asBuffer(key).toString("latin1"), key]));
  // A client sends its gets as one call, but not its questions of `has`.
  const exists = (key: Uint8Array): Promise<unknown> =>
    "getSync" in store ? store.has(key) : store.get(key).then(Boolean);
  const found = await Promise.all(keys.values().map(exists));
  return entries.length - keys.size + found.filter(Boolean).length;
}
