import type { Cursor } from "../entries/entry.ts";
import type { KeyRange } from "../keys/key_range.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import type { TableCache } from "../cache/table_cache.ts";
import { TableCursor } from "./table_cursor.ts";

/**
 * Adds to `cursors` one for each of `files`, which go from newest to oldest. Each is confined to
 * the part of `visible` that no newer file's range tombstones hide, so hidden blocks are not read.
 */
export function openTableCursors(
  cache: TableCache,
  files: readonly FileInfo[],
  visible: readonly KeyRange[],
  reverse: boolean,
  cursors: Cursor[],
): void {
  for (const file of files) {
    if (visible.length === 0) return;
    const table = cache.table(file);
    cursors.push(new TableCursor(cache, table, visible, reverse));
    visible = table.index.deleted.subtractFrom(visible);
  }
}
