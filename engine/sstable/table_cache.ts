import type { EntryView } from "../entries/entry.ts";
import type { ComparisonCounter } from "../keys/key_index.ts";
import { prefetch, PREFETCH_BYTES } from "../memory/prefetch.ts";
import type { SegmentFiles } from "../io/segment_files.ts";
import { BLOCK_BYTES, BlockReader, MalformedBlock } from "./block.ts";
import { BlockCache } from "./block_cache.ts";
import type { FileInfo } from "./file_info.ts";
import { FRAME_TRAILER_BYTES, readFrame } from "./frame.ts";
import { Table } from "./table.ts";

export interface ReadCounters extends ComparisonCounter {
  cacheHits: number;
  cacheMisses: number;
}

export interface CacheSettings {
  readonly storeId: number;
  readonly cacheBytes: number;
  readonly indexCacheBytes: number;
}

/** Holds every block but those of one large entry. */
export const BLOCK_BUFFER_BYTES = BLOCK_BYTES + 512;

/** The way to a store's segment files: their indexes and blocks, each kept within a budget. */
export class TableCache {
  indexBytes = 0;
  readonly blocks: BlockCache;
  private readonly tables = new Map<number, Table>();
  private readonly reader = new BlockReader();
  private readonly buffer = new Uint8Array(BLOCK_BUFFER_BYTES);

  constructor(
    readonly files: SegmentFiles,
    private readonly settings: CacheSettings,
    readonly counters: ReadCounters = { comparisons: 0, cacheHits: 0, cacheMisses: 0 },
  ) {
    this.blocks = new BlockCache(settings.cacheBytes);
  }

  table(file: Pick<FileInfo, "id" | "bytes">): Table {
    const table = this.tables.get(file.id) ?? this.load(file.id, file.bytes);
    table.used = true;
    return table;
  }

  /** Points `entry` at `key[0, length)` if that block has it. Valid until the next read. */
  find(table: Table, block: number, key: Uint8Array, length: number, entry: EntryView): boolean {
    try {
      this.openBlock(table, block, this.reader, this.buffer, true);
      return this.reader.find(key, length, entry, this.counters);
    } catch (error) {
      throw error instanceof MalformedBlock ? table.malformed(block) : error;
    }
  }

  /**
   * Opens `reader` on a block, which may then lie in the cache, valid until the next read. One that
   * is not there is read into `buffer` or memory of its own, and copied to the cache if `keep`.
   */
  openBlock(
    table: Table,
    block: number,
    reader: BlockReader,
    buffer: Uint8Array,
    keep: boolean,
  ): void {
    const { blocks } = this;
    const offset = blocks.locate(table.cached[2 * block]);
    if (offset < 0) return this.readBlock(table, block, reader, buffer, keep);
    this.counters.cacheHits++;
    const length = table.cached[2 * block + 1];
    // The heads, which end the block.
    prefetch(blocks.bytes, offset + length - PREFETCH_BYTES);
    if (!keep || !blocks.isAging(offset)) return reader.open(blocks.bytes, offset, offset + length);
    const renewed = blocks.allocate(length);
    blocks.bytes.copyWithin(renewed, offset, offset + length);
    this.record(table, block, renewed, length);
    reader.open(blocks.bytes, renewed, renewed + length);
  }

  /** Forgets a file that is about to be removed. Its blocks just age out of the ring. */
  forget(id: number): void {
    this.unload(id);
    this.files.close(id);
  }

  close(): void {
    this.tables.clear();
    this.blocks.release();
    this.files.closeAll();
  }

  private readBlock(
    table: Table,
    block: number,
    reader: BlockReader,
    buffer: Uint8Array,
    keep: boolean,
  ): void {
    const { blocks } = this;
    const position = table.index.positions[block];
    const frameBytes = table.index.positions[block + 1] - position;
    this.counters.cacheMisses++;
    if (frameBytes > buffer.length) buffer = new Uint8Array(frameBytes);
    const expanded = readFrame(
      this.files,
      table.id,
      position,
      buffer.subarray(0, frameBytes),
      buffer,
    );
    const contents = expanded ?? buffer;
    const length = expanded?.length ?? frameBytes - FRAME_TRAILER_BYTES;
    if (keep && blocks.admits(length, table.cached[2 * block + 1])) {
      const offset = blocks.allocate(length);
      blocks.bytes.set(expanded ?? buffer.subarray(0, length), offset);
      this.record(table, block, offset, length);
    } else if (keep) {
      table.cached[2 * block + 1] = blocks.miss(length);
    }
    reader.open(contents, 0, length);
  }

  private record(table: Table, block: number, offset: number, length: number): void {
    table.cached[2 * block] = this.blocks.addressOf(offset);
    table.cached[2 * block + 1] = length;
  }

  private load(id: number, fileBytes: number): Table {
    const table = new Table(this.files, this.settings.storeId, id, fileBytes);
    this.indexBytes += table.memoryBytes;
    // Second chance: a table used since it was last passed goes to the back of the map.
    for (const [otherId, other] of this.tables) {
      if (this.indexBytes <= this.settings.indexCacheBytes) break;
      if (!other.used) {
        this.unload(otherId);
        continue;
      }
      other.used = false;
      this.tables.delete(otherId);
      this.tables.set(otherId, other);
    }
    this.tables.set(id, table);
    return table;
  }

  private unload(id: number): void {
    this.indexBytes -= this.tables.get(id)?.memoryBytes ?? 0;
    this.tables.delete(id);
  }
}
