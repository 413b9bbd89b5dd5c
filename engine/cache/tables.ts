import type { SegmentFiles } from "../io/segment_files.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import { RANGE_TOMBSTONE_BYTES } from "../sstable/sparse_index.ts";
import { Table } from "../sstable/table.ts";

/** More than a zone can have. One read needs them all, and must not push out its own. */
const LEAST_TABLES = 80;

/**
 * The tables that are in memory. Their tops are within one budget. What is large and can only be
 * read whole is within another: range tombstones, and the indexes and filters of format 1.
 */
export class Tables {
  private topBytes = 0;
  private wholeBytes = 0;
  private readonly byId = new Map<number, Table>();
  /** Gives each table numbers of its own for its frames. */
  private nextCacheKey = 0;

  constructor(
    private readonly files: SegmentFiles,
    private readonly storeId: number,
    private readonly most: { readonly topBytes: number; readonly wholeBytes: number },
  ) {}

  get memoryBytes(): number {
    return this.topBytes + this.wholeBytes;
  }

  get(file: Pick<FileInfo, "id" | "bytes">): Table {
    const table = this.byId.get(file.id) ?? this.load(file.id, file.bytes);
    table.used = true;
    return table;
  }

  unload(id: number): void {
    const table = this.byId.get(id);
    if (table !== undefined) this.account(table, -1);
    this.byId.delete(id);
  }

  clear(): void {
    for (const id of this.byId.keys()) this.unload(id);
  }

  private load(id: number, fileBytes: number): Table {
    const { byId, most } = this;
    const table = new Table(this.files, this.storeId, id, fileBytes, this.nextCacheKey);
    this.nextCacheKey += fileBytes;
    this.account(table, 1);
    // Second chance: a table used since it was last passed goes to the back of the map.
    for (const [otherId, other] of byId) {
      const areTopsOver = this.topBytes > most.topBytes;
      const areWholesOver = this.wholeBytes > most.wholeBytes;
      if ((!areTopsOver && !areWholesOver) || byId.size < LEAST_TABLES) break;
      if (!areTopsOver && wholeBytesOf(other) === 0) continue;
      if (!other.used) {
        this.unload(otherId);
        continue;
      }
      other.used = false;
      byId.delete(otherId);
      byId.set(otherId, other);
    }
    byId.set(id, table);
    return table;
  }

  private account(table: Table, sign: number): void {
    this.topBytes += sign * (table.index.memoryBytes + table.addresses.byteLength);
    this.wholeBytes += sign * wholeBytesOf(table);
  }
}

function wholeBytesOf({ index, format1 }: Table): number {
  return index.deleted.ranges.length * RANGE_TOMBSTONE_BYTES + (format1?.memoryBytes ?? 0);
}
