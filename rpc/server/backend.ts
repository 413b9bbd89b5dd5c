/** What the server serves: one store, or a node of a cluster. */

import type { Stats, Store } from "../../engine/types.ts";
import type { Reply, WriteMethod } from "../messages.ts";
import { decode } from "./decode.ts";
import { applyWrite } from "./handlers.ts";

export interface Backend {
  /** What the health check reports. */
  readonly isServing: boolean;
  /** Rejects if it can never serve again. */
  readonly failed?: Promise<never>;
  /** Aborts when it may have fallen behind, which a watch must not sit out in silence. */
  readonly outage?: AbortSignal;
  /** Takes the request as it came over the wire. */
  write(name: WriteMethod, request: Uint8Array): Promise<Reply<WriteMethod>>;
  /** The store for any other call. Unless `isLocal`, it has every write acknowledged so far. */
  store(isLocal: boolean, limitMs?: number): Store | Promise<Store>;
  stats(): Stats;
}

export function singleStore(store: Store): Backend {
  return {
    isServing: true,
    write: (name, request) => applyWrite(store, name, decode(name, request)),
    store: () => store,
    stats: () => store.stats(),
  };
}
