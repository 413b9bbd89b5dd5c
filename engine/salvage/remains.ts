import { EMPTY } from "../encoding/bytes.ts";
import { ALL_KEYS, type KeyRange, span, successor } from "../keys/key_range.ts";
import { FILE_HEADER_BYTES } from "../io/file_header.ts";
import { SparseIndex } from "../sstable/sparse_index.ts";
import { Table } from "../sstable/table.ts";
import { rebuildIndex } from "./index_rebuild.ts";
import { describeFault, type Source } from "./source.ts";

/** No blocks, and no range tombstones. */
const EMPTY_INDEX = new SparseIndex(new Uint8Array(2), FILE_HEADER_BYTES, "");

/** What can be made of a segment file before its data blocks are read. */
export interface Remains {
  readonly id: number;
  readonly index: SparseIndex;
  /** No key of the file lies outside. */
  readonly range: KeyRange;
  /** Its first and last keys, if the manifest tells them. */
  readonly edgeKeys: readonly Uint8Array[];
  /** Set if the file could not be opened in the ordinary way. */
  readonly fault?: string;
  /** Where it had entries or range tombstones that `index` does not lead to. */
  readonly lost?: KeyRange;
}

export function openRemains(source: Source, id: number): Remains {
  const { files, manifest: { storeId, layout } } = source;
  const info = layout.files.get(id)?.file;
  const range = info?.range ?? ALL_KEYS;
  const hasOnlyEntries = info !== undefined && !info.hasRangeTombstones;
  const known = {
    id,
    range,
    edgeKeys: hasOnlyEntries ? [range.start, range.end.slice(0, -1)] : [],
  };
  try {
    return { ...known, index: new Table(files, storeId, id, info?.bytes ?? files.size(id)).index };
  } catch (error) {
    const fault = describeFault(error, files.path(id));
    // Block checksums do not cover the store's id, so another store's file would pass them.
    if (source.isForeign("segment", id)) {
      return { ...known, index: EMPTY_INDEX, fault, lost: range };
    }
    const { index, isOriginal } = rebuildIndex(files, id);
    const { blockCount, entries } = index;
    if (isOriginal || (hasOnlyEntries && entries[blockCount] === info.entries)) {
      return { ...known, index, fault };
    }
    const start = hasOnlyEntries && blockCount > 0 ? blockStart(index, blockCount) : range.start;
    return { ...known, index, fault, lost: { start, end: range.end } };
  }
}

/** No key of the block, or of a later one, sorts before this. */
export function blockStart(index: SparseIndex, block: number): Uint8Array {
  return block === 0 ? EMPTY : successor(index.lastKeys.keyAt(block - 1));
}

/** Encloses all that the index leads to. The index does not hold the first key, so it is given. */
export function indexedRange(index: SparseIndex, firstKey: Uint8Array): KeyRange | undefined {
  const ranges: KeyRange[] = [...index.deleted.ranges];
  if (index.blockCount > 0) {
    ranges.push({ start: firstKey, end: blockStart(index, index.blockCount) });
  }
  return ranges.length > 0 ? ranges.reduce(span) : undefined;
}
