import type { Operation, Store } from "../mod.ts";
import { type LevelRange, toBounds, toStoreRange } from "./bounds.ts";
import { toWriteOptions } from "./options.ts";
import { viewOf } from "./snapshot.ts";

const DELETES_PER_BATCH = 1000;

/** The options of `clear`, as abstract-level normalises them. */
export interface ClearOptions extends LevelRange {
  reverse: boolean;
  /** -1 for none. */
  limit: number;
  snapshot?: unknown;
  sync?: unknown;
}

export async function clearRange(store: Store, options: ClearOptions): Promise<void> {
  const { reverse } = options;
  const { sync } = toWriteOptions(options);
  const bounds = toStoreRange(toBounds(options));
  const view = viewOf(options);
  const limit = options.limit < 0 ? undefined : Math.min(options.limit, Number.MAX_SAFE_INTEGER);
  if (view === undefined && limit === undefined) {
    const unbounded = !bounds.start?.length && bounds.end === undefined;
    return await store.deleteRange(unbounded ? { all: true } : bounds, { sync });
  }

  // A range tombstone would also take the keys that were written after the moment being read.
  let deletes: Operation[] = [];
  for await (const { key } of (view ?? store).scan({ ...bounds, reverse, limit, keysOnly: true })) {
    deletes.push({ type: "delete", key });
    if (deletes.length < DELETES_PER_BATCH) continue;
    await store.batch(deletes, { sync });
    deletes = [];
  }
  if (deletes.length > 0) await store.batch(deletes, { sync });
}
