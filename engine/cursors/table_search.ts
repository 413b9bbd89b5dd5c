import type { TableCache } from "../cache/table_cache.ts";
import { hashKey } from "../encoding/hash.ts";
import type { EntryView } from "../entries/entry.ts";
import { type KeyRange, sharedPrefixLength } from "../keys/key_range.ts";
import { LINE_BYTES, MOST_PREFETCHED_BYTES, prefetch } from "../memory/prefetch.ts";
import { BlockReader } from "../sstable/block_reader.ts";
import { mayContain } from "../sstable/bloom_filter.ts";
import type { Table } from "../sstable/table.ts";

/** Looks for one key in one segment file after another. */
export class TableSearch {
  /** With the store's seed. */
  hash = 0;
  private key!: Uint8Array;
  private length = 0;
  private format1Hash: number | undefined;
  private readonly reader = new BlockReader();

  constructor(private readonly tables: TableCache) {}

  /** Begins the search for `key[0, length)`. */
  begin(key: Uint8Array, length: number): void {
    this.key = key;
    this.length = length;
    this.hash = hashKey(key, 0, length, this.tables.storeId);
    this.format1Hash = undefined;
  }

  /** The piece that may have the key, or -1. Give the file's `range` if that holds the key. */
  pieceOf(table: Table, usesFilter: boolean, range?: KeyRange): number {
    const { tables, key, length } = this;
    const known = range && (table.prefixLength ??= sharedPrefixLength(range));
    const piece = table.index.pieceFor(key, length, tables.counters, known);
    if (piece === table.index.pieceCount) return -1;
    if (!usesFilter) return piece;
    const { bytes, start, end } = tables.filter(table, piece);
    const hash = table.hashSeed === tables.storeId
      ? this.hash
      : this.format1Hash ??= hashKey(key, 0, length, table.hashSeed);
    return mayContain(bytes, start, end, hash) ? piece : -1;
  }

  /** Points `entry` at the key's value, if the piece has it. It lasts until the next read. */
  find(table: Table, piece: number, entry: EntryView, caches = true): boolean {
    const { tables, key, length, reader } = this;
    const rows = tables.piece(table, piece);
    const row = rows.rowFor(key, length, tables.counters);
    const start = rows.positionBefore(row);
    const frame = tables.block(table, start, rows.blockEnd(row, start), caches);
    prefetch(frame.bytes, Math.max(frame.start, frame.end - table.headsBytes), frame.end);
    reader.open(frame);
    const headsBytes = frame.end - reader.headsStart;
    table.headsBytes = headsBytes < MOST_PREFETCHED_BYTES ? headsBytes + LINE_BYTES : 0;
    if (!reader.seek(key, length, tables.counters)) return false;
    reader.nextValue(entry);
    prefetch(frame.bytes, entry.valueStart, entry.valueEnd);
    return true;
  }
}
