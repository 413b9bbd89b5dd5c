import { open, type Operation, type Store } from "../../../mod.ts";
import { kvPeer } from "./deno_kv.ts";
import { type OpenPeer, type Pair, type Peer, tally } from "./peer.ts";

export const openPeer: OpenPeer = async (directory, { cacheBytes, sync, purpose }) => {
  if (purpose !== "kv") return asPeer(await open(directory, { cacheBytes, sync }));
  const kv = await (await import("../../../kv/mod.ts")).openKv(directory);
  return { ...kvPeer(kv), close: async () => await kv[Symbol.asyncDispose]() };
};

export function asPeer(store: Store): Peer {
  return {
    batch: (pairs) => store.batch(pairs.map(asPut)),
    put: (key, value) => store.put(key, value),
    get: (key) => store.getSync(key),
    getMany: (keys) => store.getMany(keys),
    scan: (start, limit) => tally(store.scanSync({ start, limit })),
    transaction: (work) => store.transaction(work),
    close: () => store.close(),
  };
}

export function asPut({ key, value, ttlMs }: Pair): Operation {
  return { type: "put", key, value, ttlMs };
}
