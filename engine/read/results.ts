import { type EntryView, EXPIRING_VALUE } from "../entries/entry.ts";
import type { Slab } from "../memory/slab.ts";
import type { ResultEntry } from "../types.ts";

/** An entry as callers get it, in memory that is theirs. */
export function copyEntry(results: Slab, entry: EntryView, keyOnly = false): ResultEntry {
  const { kind, valueStart, expiresAtMs } = entry;
  const key = results.copy(entry.keySource, entry.keyStart, entry.keyEnd);
  const value = results.copy(entry.valueSource, valueStart, keyOnly ? valueStart : entry.valueEnd);
  return kind === EXPIRING_VALUE ? { key, value, expiresAtMs } : { key, value };
}
