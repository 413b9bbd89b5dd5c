/** What a write, given as its log entries, does to a range. */

import { compareBytes } from "../encoding/bytes.ts";
import { ByteWriter } from "../encoding/serial.ts";
import { EntryView, POSITION, RANGE_TOMBSTONE, TOMBSTONE } from "../entries/entry.ts";
import { intersect, isEmpty, isEndOfKeys, type KeyRange } from "../keys/key_range.ts";
import { KIB } from "../limits.ts";
import type { Slab } from "../memory/slab.ts";
import { copyEntry } from "../read/results.ts";
import type { Bytes, Change } from "../types.ts";
import { readEntry, toDeletedRange } from "../wal/log_format.ts";

const MOST_SELECTED_BYTES = 16 * KIB;

const entry = new EntryView();
const selected = new ByteWriter();

/** The entries that touch the range, until the next call. `undefined` if they are too many to copy. */
export function selectEntries(entries: Uint8Array, range: KeyRange): Uint8Array | undefined {
  selected.length = 0;
  for (let at = 0, end; at < entries.length; at = end) {
    end = readEntry(entries, at, entry);
    if (!touches(range)) continue;
    if (selected.length + end - at > MOST_SELECTED_BYTES) return undefined;
    selected.raw(entries, at, end);
  }
  return selected.view();
}

export function changesIn(entries: Uint8Array, range: KeyRange, results: Slab): Change[] {
  const changes: Change[] = [];
  for (let at = 0; at < entries.length;) {
    at = readEntry(entries, at, entry);
    if (touches(range)) changes.push(toChange(range, results));
  }
  return changes;
}

function touches(range: KeyRange): boolean {
  const { kind, keySource, keyStart, keyEnd } = entry;
  if (kind === RANGE_TOMBSTONE) return !isEmpty(intersect(toDeletedRange(entry, 0), range));
  const { start, end } = range;
  return kind !== POSITION &&
    compareBytes(keySource, keyStart, keyEnd, start, 0, start.length) >= 0 &&
    compareBytes(keySource, keyStart, keyEnd, end, 0, end.length) < 0;
}

function toChange(range: KeyRange, results: Slab): Change {
  const { kind, keySource, keyStart, keyEnd } = entry;
  if (kind === TOMBSTONE) return { type: "delete", key: results.copy(keySource, keyStart, keyEnd) };
  if (kind !== RANGE_TOMBSTONE) return { type: "put", ...copyEntry(results, entry) };
  const { start, end } = intersect(toDeletedRange(entry, 0), range);
  const copy = (bound: Uint8Array): Bytes => results.copy(bound, 0, bound.length);
  return { type: "deleteRange", start: copy(start), ...isEndOfKeys(end) ? {} : { end: copy(end) } };
}
