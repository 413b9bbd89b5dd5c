import type { TableCache } from "../cache/table_cache.ts";
import { compareKeys, EMPTY } from "../encoding/bytes.ts";
import { UNCOUNTED } from "../keys/key_index.ts";
import type { KeyRange } from "../keys/key_range.ts";
import type { SparseIndex } from "../sstable/sparse_index.ts";
import type { Table } from "../sstable/table.ts";
import { listBlocks, type ListedBlock } from "./checked_block.ts";

export function pieceRange({ bounds }: SparseIndex, piece: number): KeyRange {
  return { start: piece === 0 ? EMPTY : bounds.keyAt(piece - 1), end: bounds.keyAt(piece) };
}

/** Reads a piece of an index, and holds it to the top, which ordinary reads take on trust. */
export function readCheckedPiece(tables: TableCache, table: Table, piece: number): ListedBlock[] {
  const { dataPositions, entries, tombstones } = table.index;
  const { start, end } = pieceRange(table.index, piece);
  const rows = tables.piece(table, piece);
  const blocks = listBlocks(rows.summaries(), dataPositions[piece], start);
  const isFound = (block: ListedBlock, row: number): boolean =>
    compareKeys(block.start, block.end) < 0 &&
    rows.rowFor(block.start, block.start.length, UNCOUNTED) === row &&
    rows.rowBefore(block.end, UNCOUNTED) === row;
  const agrees = compareKeys(blocks[blocks.length - 1].end, end) === 0 &&
    rows.positionBefore(blocks.length) === dataPositions[piece + 1] &&
    rows.entriesBefore(blocks.length) === entries[piece + 1] &&
    rows.tombstonesBefore(blocks.length) === tombstones[piece + 1];
  if (!agrees || !blocks.every(isFound)) throw rows.malformed();
  return blocks;
}
