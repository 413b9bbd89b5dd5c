import { EntryView } from "../entries/entry.ts";
import { compareBytes } from "../encoding/bytes.ts";
import type { KeyRange } from "../keys/key_range.ts";
import type { Memtable } from "../memtable/memtable.ts";
import type { StoreState } from "../metadata/store_state.ts";
import { estimateBytes } from "../metadata/survey.ts";
import { readEntry } from "../wal/log_format.ts";

/** The bytes of `range` in segments, by their indexes, and in memtables. */
export function approximateSize(
  { tracker, tables, memtables }: StoreState,
  range: KeyRange,
): number {
  let bytes = 0;
  for (const zone of tracker.layout.overlapping(range)) bytes += estimateBytes(tables, zone, range);
  for (const { memtable } of memtables.views) bytes += memtableBytes(memtable, range);
  return bytes;
}

/** One pass in arrival order, which is quicker than sorting the memtable for the purpose. */
function memtableBytes({ keys, arena: { bytes } }: Memtable, { start, end }: KeyRange): number {
  const entry = new EntryView();
  let total = 0;
  for (const offset of keys.offsets.subarray(0, keys.count)) {
    const entryBytes = readEntry(bytes, offset, entry) - offset;
    const { keyStart, keyEnd } = entry;
    if (compareBytes(bytes, keyStart, keyEnd, start, 0, start.length) < 0) continue;
    if (compareBytes(bytes, keyStart, keyEnd, end, 0, end.length) < 0) total += entryBytes;
  }
  return total;
}
