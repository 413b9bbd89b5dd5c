import { open, type Operation } from "../../../mod.ts";
import type { OpenPeer, Pair } from "./peer.ts";

export const openPeer: OpenPeer = async (directory, { cacheBytes, sync }) => {
  const store = await open(directory, { cacheBytes, sync });
  return {
    batch: (pairs) => store.batch(pairs.map(asPut)),
    put: (key, value) => store.put(key, value),
    get: (key) => store.getSync(key),
    scan(start, limit): number {
      let bytes = 0;
      for (const { value } of store.scanSync({ start, limit })) bytes += value.length;
      return bytes;
    },
    async settle(): Promise<void> {
      await store.flush();
      await store.settle();
    },
    inspect: () => {
      const stats = store.stats();
      return {
        files: stats.disk.files,
        write_amplification: stats.writeAmplification,
        read_amplification: stats.readAmplification,
      };
    },
    close: () => store.close(),
  };
};

export function asPut({ key, value }: Pair): Operation {
  return { type: "put", key, value };
}
