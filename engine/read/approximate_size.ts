import { EntryView } from "../entries/entry.ts";
import { compareBytes } from "../encoding/bytes.ts";
import type { KeyRange } from "../keys/key_range.ts";
import type { Memtable } from "../memtable/memtable.ts";
import { DeferredRead, NO_SPANS } from "../io/segment_files.ts";
import { currentView } from "../metadata/store_state.ts";
import { estimateBytes } from "../metadata/survey.ts";
import { readEntry } from "../wal/log_format.ts";
import type { ReadPath } from "./read_path.ts";

/** The bytes of `range` in segments, by their indexes, and in memtables. */
export function approximateSize(
  { state, patience }: ReadPath,
  range: KeyRange,
): number | Promise<number> {
  const { tables, tracker: { layout }, memtables: { views } } = state;
  const inMemtables = views.reduce((sum, view) => sum + memtableBytes(view.memtable, range), 0);
  const total = (): number =>
    layout.overlapping(range).reduce(
      (sum, zone) => sum + estimateBytes(tables, zone, range),
      inMemtables,
    );
  const outcome = tables.files.attempt(NO_SPANS, total);
  if (!(outcome instanceof DeferredRead)) return outcome;
  return patience.finish(currentView(state), outcome, total);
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
