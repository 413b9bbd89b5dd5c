import { EMPTY } from "../encoding/bytes.ts";
import { invalidArgument } from "../errors.ts";
import type { SegmentFiles } from "../io/segment_files.ts";
import type { ComparisonCounter } from "../keys/key_index.ts";
import { KIB, MIB } from "../limits.ts";
import { free } from "../memory/buffers.ts";
import { prefetch } from "../memory/prefetch.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import { DATA, Frame, FRAME_TRAILER_BYTES } from "../sstable/frame.ts";
import { FrameReader } from "../sstable/frame_reader.ts";
import { PieceReader } from "../sstable/index_piece.ts";
import { type Table, unpackBlock } from "../sstable/table.ts";
import { FrameCache, hashOf } from "./frame_cache.ts";
import { Ring } from "./ring.ts";
import { Tables } from "./tables.ts";

export interface ReadCounters extends ComparisonCounter {
  cacheHits: number;
  cacheMisses: number;
}

export interface CacheSettings {
  readonly storeId: number;
  readonly cacheBytes: number;
  readonly indexCacheBytes: number;
}

/** A larger block cache is allocated at once, so that one that the system refuses fails the open. */
const LAZY_BYTES = 256 * MIB;
/** The tops' share of `indexCacheBytes`. Every read needs them, so they have a floor. */
const TOPS_SHARE = 1 / 8;
const LEAST_TOPS_BYTES = 8 * MIB;
/** Enough for the pieces of a billion keys. `indexCacheBytes` itself has no upper bound. */
const MOST_PIECES_BYTES = 2 * KIB * MIB - 1;
/** Blocks are expanded in the cache while it has this many hits for each miss. */
const HITS_PER_MISS = 32;
const MOST_HITS_IN_HAND = 8 * HITS_PER_MISS;
const MOST_HITS_OWED = 1024 * HITS_PER_MISS;

/**
 * The way to a store's segment files, through its caches. What a method returns may lie in a cache
 * or a shared buffer, and lasts until the next is called.
 */
export class TableCache {
  readonly storeId: number;
  /** Counts the frames of any kind that no cache had. */
  fileReads = 0;
  private readonly tables: Tables;
  /** Filters, and pieces of indexes. */
  private readonly pieces: Ring;
  /** Data blocks, and the pieces that their own cache has no room for. */
  private readonly blocks: FrameCache;
  /** By file: how much more of it gets in at a first miss. */
  private readonly favouredBytes = new Map<number, number>();
  private hitsInHand = 0;
  private readonly frame = new Frame();
  private readonly reader = new FrameReader();
  private readonly pieceReader = new PieceReader();

  constructor(
    readonly files: SegmentFiles,
    { storeId, cacheBytes, indexCacheBytes }: CacheSettings,
    readonly counters: ReadCounters = { comparisons: 0, cacheHits: 0, cacheMisses: 0 },
  ) {
    const topBytes = Math.ceil(indexCacheBytes * TOPS_SHARE);
    this.storeId = storeId;
    this.tables = new Tables(files, storeId, {
      topBytes: Math.max(topBytes, LEAST_TOPS_BYTES),
      wholeBytes: indexCacheBytes,
    });
    this.pieces = new Ring(Math.min(indexCacheBytes - topBytes, MOST_PIECES_BYTES));
    this.blocks = new FrameCache(cacheBytes);
    if (cacheBytes > LAZY_BYTES && !this.blocks.ring.reserve(cacheBytes)) {
      throw invalidArgument(`Cannot allocate a cache of ${cacheBytes} bytes. Lower cacheBytes.`);
    }
  }

  get cacheBytes(): number {
    return this.blocks.ring.usedBytes;
  }

  get indexBytes(): number {
    return this.tables.memoryBytes + this.pieces.usedBytes;
  }

  table(file: Pick<FileInfo, "id" | "bytes">): Table {
    return this.tables.get(file);
  }

  /** The filter for the keys of a piece. It is empty if there is none. */
  filter(table: Table, piece: number): Frame {
    const { index: { filterPositions }, format1 } = table;
    if (format1 !== undefined) return this.frame.pointAt(format1.filter);
    const start = filterPositions[piece], end = filterPositions[piece + 1];
    return start === end ? this.frame.pointAt(EMPTY) : this.metadata(table, piece, start, end);
  }

  piece(table: Table, piece: number): PieceReader {
    const { index, format1 } = table;
    const start = index.piecePositions[piece], end = index.piecePositions[piece + 1];
    const frame = format1 === undefined
      ? this.metadata(table, index.pieceCount + piece, start, end)
      : this.frame.pointAt(format1.pieces[piece]);
    prefetch(frame.bytes, frame.start, frame.end);
    return this.pieceReader.open(frame, index, piece);
  }

  /**
   * The raw data block between two positions. If `keeps`, it is cached as it is stored, so that
   * more fit, and expanded there only while misses are rare. A cursor gives its own `reader`.
   */
  block(table: Table, start: number, end: number, keeps = true, reader?: FrameReader): Frame {
    const { blocks } = this;
    const frame = this.frameAt(table, start);
    const key = table.cacheKey + start;
    const isHit = blocks.find(key, frame, keeps);
    if (isHit) {
      this.counters.cacheHits++;
      if (this.hitsInHand < MOST_HITS_IN_HAND) this.hitsInHand++;
    } else {
      this.read(table, end, reader);
      this.counters.cacheMisses++;
      if (keeps) {
        this.chargeMiss();
        this.keep(table, key, frame);
      }
    }
    if (frame.type === DATA) return frame;
    unpackBlock(frame);
    if (isHit && keeps && this.hitsInHand > 0) {
      blocks.put(key, frame);
      // In a full cache that pushes out others, whose misses come too late to slow it down.
      if (blocks.ring.hasWrapped) this.chargeMiss();
    }
    return frame;
  }

  /** Lets the blocks of a file that replaces cached ones in at their first miss, up to its size. */
  favour({ id, bytes }: FileInfo): void {
    this.favouredBytes.set(id, bytes);
  }

  /** Forgets a file that is about to be removed. Its frames just age out of the rings. */
  forget(id: number): void {
    this.favouredBytes.delete(id);
    this.tables.unload(id);
    this.files.close(id);
  }

  close(): void {
    this.tables.clear();
    free(this.pieces.bytes);
    this.blocks.free();
    this.reader.reset();
    this.files.closeAll();
  }

  /** A filter or a piece, which has item `place` of the table's addresses. */
  private metadata(table: Table, place: number, start: number, end: number): Frame {
    const { pieces, blocks } = this;
    const { addresses } = table;
    const frame = this.frameAt(table, start);
    const length = end - start - FRAME_TRAILER_BYTES;
    if (pieces.locate(addresses[place]) >= 0) {
      const offset = pieces.locate(addresses[place] = pieces.renew(addresses[place], length));
      return frame.pointAt(pieces.bytes, offset, offset + length);
    }
    const key = table.cacheKey + start;
    if (blocks.find(key, frame, true)) return frame;
    this.read(table, end);
    if (!pieces.admits(hashOf(key), length)) blocks.offer(key, frame);
    else addresses[place] = pieces.add(frame.bytes, frame.start, frame.end);
    return frame;
  }

  private keep({ id }: Table, key: number, frame: Frame): void {
    const bytes = this.favouredBytes.get(id) ?? 0;
    if (bytes <= 0) return void this.blocks.offer(key, frame);
    this.favouredBytes.set(id, bytes - (frame.end - frame.start));
    this.blocks.put(key, frame);
  }

  private chargeMiss(): void {
    this.hitsInHand = Math.max(-MOST_HITS_OWED, this.hitsInHand - HITS_PER_MISS);
  }

  private frameAt({ path }: Table, position: number): Frame {
    const { frame } = this;
    frame.path = path;
    frame.position = position;
    return frame;
  }

  private read(table: Table, end: number, reader?: FrameReader): void {
    if (reader === undefined) (reader = this.reader).reset();
    reader.read(this.files, table.id, this.frame, end);
    this.fileReads++;
  }
}
