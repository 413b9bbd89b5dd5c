import { type Cursor, TOMBSTONE } from "../entries/entry.ts";
import { MergingCursor } from "../entries/merging_cursor.ts";
import type { SegmentFiles } from "../io/segment_files.ts";
import { type DeletedRange, DeletedRanges } from "../keys/deleted_ranges.ts";
import { intersect, type KeyRange } from "../keys/key_range.ts";
import { MIB } from "../limits.ts";
import { TableCache } from "../cache/table_cache.ts";
import { openTableCursors } from "../cursors/table_stack.ts";
import type { TableWriter } from "../sstable/table_writer.ts";
import type { MergeJob, MergePart } from "./jobs.ts";

/** A merge reads each block once, so it caches none. Neighbouring parts share pieces of indexes. */
const MERGE_CACHES = { cacheBytes: 0, indexCacheBytes: 8 * MIB };

/** Writes the newest entry of each key of the job's inputs. Returns the range tombstones to keep. */
export function merge(job: MergeJob, files: SegmentFiles, writer: TableWriter): KeyRange[] {
  const tables = new TableCache(files, { storeId: job.settings.storeId, ...MERGE_CACHES });
  try {
    const kept = job.parts.flatMap((part) => {
      const sources: Cursor[] = [];
      openTableCursors(tables, part.inputs, [part.range], false, sources);
      const cursor = new MergingCursor(sources, part.range, false);
      copyEntries(cursor, part.isBottom, job.nowMs, writer);
      cursor.close();
      return part.isBottom ? [] : rangeTombstones(part, tables);
    });
    return new DeletedRanges().with(kept).coalesced();
  } finally {
    tables.close();
  }
}

/** Nothing follows the loop: V8 compiles a loop as it runs, and gives up on code not yet reached. */
function copyEntries(cursor: Cursor, isBottom: boolean, nowMs: number, writer: TableWriter): void {
  while (cursor.next()) {
    const { entry } = cursor;
    if (!entry.isLive(nowMs)) {
      if (isBottom) continue;
      // An expired entry must go on hiding what lies beneath it, but its value can go.
      entry.kind = TOMBSTONE;
      entry.valueEnd = entry.valueStart;
    }
    writer.add(entry);
  }
}

function rangeTombstones({ inputs, range }: MergePart, tables: TableCache): DeletedRange[] {
  return inputs.filter((file) => file.hasRangeTombstones)
    .flatMap((file) => tables.table(file).index.deleted.overlapping(range))
    .map((deleted) => ({ ...intersect(deleted, range), position: 1 }));
}
