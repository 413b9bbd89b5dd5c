import { type OpenPeer, type Peer, type Scanned, tallyAsync } from "./peer.ts";

/** The most that `list` fetches at a time. */
const LIST_BATCH_ENTRIES = 500;

export const openPeer: OpenPeer = async (directory) =>
  kvPeer(await Deno.openKv(`${directory}/store.kv`));

export function kvPeer(kv: Deno.Kv): Peer {
  return {
    kv,
    batch(pairs): Promise<unknown> {
      const batch = kv.atomic();
      for (const { key, value } of pairs) batch.set([key], value);
      return batch.commit();
    },
    put: (key, value) => kv.set([key], value),
    get: async (key) => (await kv.get<Uint8Array>([key])).value,
    scan(start, limit): Promise<Scanned> {
      const options = { limit, batchSize: Math.min(limit, LIST_BATCH_ENTRIES) };
      return tallyAsync(kv.list<Uint8Array>({ prefix: [], start: [start] }, options));
    },
    close: () => kv.close(),
  };
}
