import type { OpenPeer } from "./peer.ts";

/** The most that `list` fetches at a time. */
const LIST_BATCH_ENTRIES = 500;

export const openPeer: OpenPeer = async (directory) => {
  const kv = await Deno.openKv(`${directory}/store.kv`);
  return {
    batch(pairs): Promise<unknown> {
      const batch = kv.atomic();
      for (const { key, value } of pairs) batch.set([key], value);
      return batch.commit();
    },
    put: (key, value) => kv.set([key], value),
    get: async (key) => (await kv.get<Uint8Array>([key])).value,
    async scan(start, limit): Promise<number> {
      const options = { limit, batchSize: Math.min(limit, LIST_BATCH_ENTRIES) };
      let bytes = 0;
      for await (const { value } of kv.list<Uint8Array>({ prefix: [], start: [start] }, options)) {
        bytes += value.length;
      }
      return bytes;
    },
    close: () => kv.close(),
  };
};
