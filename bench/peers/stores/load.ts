// Deno fetches every store that this could load, so only the measuring processes may import it.
import type { StoreName } from "./catalog.ts";
import type { OpenPeer } from "./peer.ts";

/** Only the store under test is loaded, so that the others add nothing to its memory. */
export async function loadPeer(store: StoreName): Promise<OpenPeer> {
  return (await import(`./${store.replace("-", "_")}.ts`)).openPeer;
}
