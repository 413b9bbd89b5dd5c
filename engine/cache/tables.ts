import type { SegmentFiles } from "../io/segment_files.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import { Table } from "../sstable/table.ts";

/** The tables that are in memory: their tops within one budget, and format 1's parts in another. */
export class Tables {
  private topBytes = 0;
  private format1Bytes = 0;
  private readonly byId = new Map<number, Table>();
  /** Gives each table numbers of its own for its frames. */
  private nextCacheKey = 0;

  constructor(
    private readonly files: SegmentFiles,
    private readonly storeId: number,
    private readonly most: { readonly topBytes: number; readonly format1Bytes: number },
  ) {}

  get memoryBytes(): number {
    return this.topBytes + this.format1Bytes;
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
      const isFormat1Over = this.format1Bytes > most.format1Bytes;
      if (!areTopsOver && !isFormat1Over) break;
      if (!(other.format1 === undefined ? areTopsOver : isFormat1Over)) continue;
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

  private account({ index, addresses, format1 }: Table, sign: number): void {
    if (format1 === undefined) this.topBytes += sign * (index.memoryBytes + addresses.byteLength);
    else this.format1Bytes += sign * (index.memoryBytes + format1.memoryBytes);
  }
}
