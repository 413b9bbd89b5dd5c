import { compareBytes } from "../encoding/bytes.ts";
import { EntryView, POSITION, RANGE_TOMBSTONE, TOMBSTONE } from "../entries/entry.ts";
import { intersect, isEmpty, isEndOfKeys, type KeyRange } from "../keys/key_range.ts";
import type { Slab } from "../memory/slab.ts";
import { copyEntry } from "../read/results.ts";
import type { Bytes, Change } from "../types.ts";
import { readEntry, toDeletedRange } from "../wal/log_format.ts";

/** About what the objects of one change take, beside its keys and value. */
const CHANGE_OVERHEAD_BYTES = 256;

const entry = new EntryView();

/** What the log entries in `bytes[0, length)` do to `range`, copied to `results`. */
export function changesIn(
  bytes: Uint8Array,
  length: number,
  range: KeyRange,
  results: Slab,
): Change[] {
  const changes: Change[] = [];
  for (let at = 0; at < length;) {
    at = readEntry(bytes, at, entry);
    const change = entry.kind === RANGE_TOMBSTONE
      ? rangeChange(range, results)
      : keyChange(range, results);
    if (change !== undefined) changes.push(change);
  }
  return changes;
}

export function memoryBytesOf(changes: readonly Change[]): number {
  let bytes = 0;
  for (const change of changes) {
    bytes += CHANGE_OVERHEAD_BYTES;
    if (change.type === "deleteRange") bytes += change.start.length + (change.end?.length ?? 0);
    else bytes += change.key.length + (change.type === "put" ? change.value.length : 0);
  }
  return bytes;
}

function keyChange({ start, end }: KeyRange, results: Slab): Change | undefined {
  const { kind, keySource, keyStart, keyEnd } = entry;
  const isInside = kind !== POSITION &&
    compareBytes(keySource, keyStart, keyEnd, start, 0, start.length) >= 0 &&
    compareBytes(keySource, keyStart, keyEnd, end, 0, end.length) < 0;
  if (!isInside) return undefined;
  if (kind === TOMBSTONE) return { type: "delete", key: results.copy(keySource, keyStart, keyEnd) };
  return { type: "put", ...copyEntry(results, entry) };
}

function rangeChange(range: KeyRange, results: Slab): Change | undefined {
  const deleted = intersect(toDeletedRange(entry, 0), range);
  if (isEmpty(deleted)) return undefined;
  const copy = (bound: Uint8Array): Bytes => results.copy(bound, 0, bound.length);
  const start = copy(deleted.start);
  return isEndOfKeys(deleted.end)
    ? { type: "deleteRange", start }
    : { type: "deleteRange", start, end: copy(deleted.end) };
}
