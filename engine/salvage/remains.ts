import { EMPTY } from "../encoding/bytes.ts";
import { FILE_HEADER_BYTES } from "../io/file_header.ts";
import { DeletedRanges } from "../keys/deleted_ranges.ts";
import { ALL_KEYS, intersect, type KeyRange, span } from "../keys/key_range.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import type { Table } from "../sstable/table.ts";
import type { ListedBlock } from "./checked_block.ts";
import { pieceRange, readCheckedPiece } from "./checked_piece.ts";
import { rebuildIndex } from "./index_rebuild.ts";
import { describeFault, type Source } from "./source.ts";

/** Where a file had entries or range tombstones that nothing leads to any more. */
export interface Loss extends KeyRange {
  readonly fault: string;
}

/** What can be made of a segment file before its data blocks are read. */
export interface Remains {
  readonly id: number;
  /** No key of the file lies outside. */
  readonly range: KeyRange;
  /** Its first and last keys, if the manifest tells them. */
  readonly edgeKeys: readonly Uint8Array[];
  /** Both in key order. */
  readonly blocks: readonly ListedBlock[];
  readonly losses: readonly Loss[];
  readonly deleted: DeletedRanges;
  /** Whether the whole file had to be read for this. */
  readonly isRebuilt: boolean;
}

type Found = Pick<Remains, "blocks" | "losses" | "deleted">;

export function openRemains(source: Source, id: number): Remains {
  const { files, tables, manifest: { layout } } = source;
  const info = layout.files.get(id)?.file;
  const range = info?.range ?? ALL_KEYS;
  const edgeKeys = info?.hasRangeTombstones === false ? [range.start, range.end.slice(0, -1)] : [];
  let table: Table;
  try {
    table = tables.table({ id, bytes: info?.bytes ?? files.size(id) });
  } catch (error) {
    const found = rebuild(source, id, info, describeFault(error, files.path(id)));
    return { id, range, edgeKeys, ...found, isRebuilt: true };
  }
  return { id, range, edgeKeys, ...followIndex(source, table, range), isRebuilt: false };
}

/** Encloses all that is left of a file. An index does not hold the first key, so that is given. */
export function remainingRange(
  { blocks, deleted }: Pick<Remains, "blocks" | "deleted">,
  firstKey: Uint8Array,
): KeyRange | undefined {
  const ranges: KeyRange[] = [...deleted.ranges];
  if (blocks.length > 0) ranges.push({ start: firstKey, end: blocks[blocks.length - 1].end });
  return ranges.length > 0 ? ranges.reduce(span) : undefined;
}

/** The top tells where the blocks of a damaged piece lie, so they can be found without it. */
function followIndex({ files, tables }: Source, table: Table, range: KeyRange): Found {
  const { id, index, path } = table;
  const losses: Loss[] = [];
  const blocks = Array.from({ length: index.pieceCount }, (_, piece) => {
    try {
      return readCheckedPiece(tables, table, piece);
    } catch (error) {
      const fault = describeFault(error, path);
      const { start, end } = pieceRange(index, piece);
      const [from, to] = index.dataPositions.subarray(piece, piece + 2);
      const rebuilt = rebuildIndex(files, id, start, from, to);
      const rest = { start: rebuilt.blocks.at(-1)?.end ?? start, end };
      if (rebuilt.end !== to) losses.push({ ...intersect(rest, range), fault });
      return rebuilt.blocks;
    }
  }).flat();
  return { blocks, losses, deleted: index.deleted };
}

function rebuild(source: Source, id: number, info: FileInfo | undefined, fault: string): Found {
  const range = info?.range ?? ALL_KEYS;
  const none = new DeletedRanges();
  // Block checksums do not cover the store's id, so another store's file would pass them.
  if (source.isForeign("segment", id)) {
    return { blocks: [], losses: [{ ...range, fault }], deleted: none };
  }
  const { blocks, deleted } = rebuildIndex(source.files, id, EMPTY, FILE_HEADER_BYTES);
  const hasOnlyEntries = info?.hasRangeTombstones === false;
  const entries = blocks.reduce((sum, block) => sum + block.entries, 0);
  if (deleted !== undefined || (hasOnlyEntries && entries === info.entries)) {
    return { blocks, losses: [], deleted: deleted ?? none };
  }
  const start = (hasOnlyEntries ? blocks.at(-1)?.end : undefined) ?? range.start;
  return { blocks, losses: [{ start, end: range.end, fault }], deleted: none };
}
