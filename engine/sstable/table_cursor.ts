import { compareBytes } from "../encoding/bytes.ts";
import { type Cursor, EntryView } from "../entries/entry.ts";
import type { KeyRange } from "../keys/key_range.ts";
import { BlockReader, MalformedBlock, MAX_BLOCK_ENTRIES } from "./block.ts";
import type { Table } from "./table.ts";
import { BLOCK_BUFFER_BYTES, type TableCache } from "./table_cache.ts";

/** A longer walk than this is a sweep, which would only wash the cache out. */
const MAX_KEPT_BLOCKS = 8;
const MAX_SPARE_WORKSPACES = 64;

/** A cursor's memory. It is pooled, since allocating it would cost more than a short scan. */
class Workspace {
  readonly buffer = new Uint8Array(BLOCK_BUFFER_BYTES);
  /** Where each entry's head and value begin, so that the block can be walked either way. */
  readonly heads = new Uint32Array(MAX_BLOCK_ENTRIES + 1);
  readonly values = new Uint32Array(MAX_BLOCK_ENTRIES + 1);
}

const spareWorkspaces: Workspace[] = [];

/** Walks a segment file one block at a time, within sorted, disjoint `ranges`. */
export class TableCursor implements Cursor {
  readonly entry: EntryView = new EntryView();
  private readonly reader = new BlockReader();
  private readonly workspace = spareWorkspaces.pop() ?? new Workspace();
  private isClosed = false;
  /** Unset once the loaded block is the last that the range reaches. */
  private range: KeyRange | undefined;
  private rangesDone = 0;
  private block = -1;
  private blocksLoaded = 0;
  /** The entries of the loaded block that are still to come. */
  private low = 0;
  private high = 0;

  constructor(
    private readonly cache: TableCache,
    private readonly table: Table,
    private readonly ranges: readonly KeyRange[],
    private readonly reverse: boolean,
  ) {}

  next(): boolean {
    while (this.low >= this.high) if (!this.loadNextBlock()) return false;
    this.moveTo(this.reverse ? --this.high : this.low++);
    return true;
  }

  close(): void {
    if (!this.isClosed && spareWorkspaces.length < MAX_SPARE_WORKSPACES) {
      spareWorkspaces.push(this.workspace);
    }
    this.isClosed = true;
  }

  private moveTo(place: number): void {
    this.reader.head = this.workspace.heads[place];
    this.reader.value = this.workspace.values[place];
    this.reader.next(this.entry);
  }

  private loadNextBlock(): boolean {
    const { ranges, reverse } = this;
    const { index } = this.table;
    const isSeek = this.range === undefined;
    if (this.range === undefined) {
      if (this.rangesDone === ranges.length) return false;
      this.range = ranges[reverse ? ranges.length - ++this.rangesDone : this.rangesDone++];
      this.block = index.blockFor(reverse ? this.range.end : this.range.start, this.cache.counters);
      if (reverse && this.block === index.blockCount) this.block--;
    } else {
      this.block += reverse ? -1 : 1;
    }
    if (this.block < 0 || this.block >= index.blockCount) return false;
    const count = this.load();
    const { start, end } = this.range;
    this.low = isSeek || reverse ? this.firstAtOrAfter(start, count, 0) : 0;
    this.high = isSeek || !reverse ? this.firstAtOrAfter(end, count, count - 1) : count;
    if (reverse ? this.low > 0 : this.high < count) this.range = undefined;
    return true;
  }

  /** Reads the block and notes where its entries are. Returns how many it has. */
  private load(): number {
    const { reader, cache, entry } = this;
    const { buffer, heads, values } = this.workspace;
    try {
      cache.openBlock(
        this.table,
        this.block,
        reader,
        buffer,
        this.blocksLoaded++ < MAX_KEPT_BLOCKS,
      );
      if (reader.bytes === cache.blocks.bytes) {
        // Other reads will overwrite the cache while this cursor rests.
        const contents = reader.bytes.subarray(reader.start, reader.end);
        const copy = contents.length <= buffer.length ? buffer : new Uint8Array(contents.length);
        copy.set(contents);
        reader.open(copy, 0, contents.length);
      }
      for (let count = 0; count <= MAX_BLOCK_ENTRIES; count++) {
        heads[count] = reader.head;
        values[count] = reader.value;
        if (!reader.next(entry)) return count;
      }
      throw new MalformedBlock();
    } catch (error) {
      throw error instanceof MalformedBlock ? this.table.malformed(this.block) : error;
    }
  }

  /** Bisects from `guess`: most blocks lie wholly in the range, which their edge then shows. */
  private firstAtOrAfter(key: Uint8Array, count: number, guess: number): number {
    const { entry } = this;
    let low = 0;
    let high = count;
    for (let middle = guess; low < high; middle = low + high >>> 1) {
      this.moveTo(middle);
      this.cache.counters.comparisons++;
      if (compareBytes(entry.bytes, entry.keyStart, entry.keyEnd, key, 0, key.length) < 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }
}
