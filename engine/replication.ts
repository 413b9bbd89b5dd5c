import { EMPTY } from "./encoding/bytes.ts";
import type { StoreState } from "./metadata/store_state.ts";

/** What ties a store to a stream of writes that it follows. The engine does not read positions. */
export class Replication {
  /** The last position in the store's log. Empty if it follows nothing. */
  position: Uint8Array = EMPTY;
  /** Logged with the next write that succeeds, atomically. */
  nextPosition: Uint8Array | undefined;
}

export function storedPosition({ memtables, tracker }: StoreState): Uint8Array {
  const newest = memtables.views.find(({ memtable }) => memtable.position !== undefined);
  return newest?.memtable.position ?? tracker.position;
}
