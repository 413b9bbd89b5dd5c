import { open, type Operation } from "../../../mod.ts";
import { type OpenPeer, type Pair, tally } from "./peer.ts";

export const openPeer: OpenPeer = async (directory, { cacheBytes, sync }) => {
  const store = await open(directory, { cacheBytes, sync });
  return {
    batch: (pairs) => store.batch(pairs.map(asPut)),
    put: (key, value) => store.put(key, value),
    get: (key) => store.getSync(key),
    scan: (start, limit) => tally(store.scanSync({ start, limit })),
    close: () => store.close(),
  };
};

export function asPut({ key, value }: Pair): Operation {
  return { type: "put", key, value };
}
