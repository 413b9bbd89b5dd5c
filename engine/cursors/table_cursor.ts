import type { TableCache } from "../cache/table_cache.ts";
import { EMPTY } from "../encoding/bytes.ts";
import { ByteWriter } from "../encoding/serial.ts";
import { type Cursor, EntryView } from "../entries/entry.ts";
import type { KeyRange } from "../keys/key_range.ts";
import { KIB } from "../limits.ts";
import { free } from "../memory/buffers.ts";
import { BlockReader } from "../sstable/block_reader.ts";
import type { Frame } from "../sstable/frame.ts";
import { FrameReader } from "../sstable/frame_reader.ts";
import type { Table } from "../sstable/table.ts";
import { BlockWalk } from "./block_walk.ts";

const MOST_SPARE_WORKSPACES = 48;
const MOST_SPARE_BYTES = 256 * KIB;

/** A cursor's memory. It is pooled, since allocating it would cost more than a short scan. */
class Workspace {
  readonly frames = new FrameReader();
  readonly block = new BlockReader();
  /** The current block, unless that lies in `frames`. */
  readonly copy = new ByteWriter(8 * KIB);
  /** Going backwards: the entries from a restart on, and their keys. */
  readonly entries: EntryView[] = [];
  readonly keys = new ByteWriter();

  get memoryBytes(): number {
    return this.frames.bytes.length + this.copy.bytes.length + this.keys.bytes.length;
  }
}

const spareWorkspaces: Workspace[] = [];

/** Walks a segment file one block at a time, within sorted, disjoint `ranges`, none empty. */
export class TableCursor implements Cursor {
  entry: EntryView = new EntryView();
  private readonly workspace = spareWorkspaces.pop() ?? new Workspace();
  private readonly block = this.workspace.block;
  private isClosed = false;
  private walk: BlockWalk | undefined;
  private rangesDone = 0;
  /** The heads of the block that are still to come. */
  private low = 0;
  private high = 0;
  /** How many of the workspace's entries are. */
  private waiting = 0;

  constructor(
    private readonly cache: TableCache,
    private readonly table: Table,
    private readonly ranges: readonly KeyRange[],
    private readonly reverse: boolean,
  ) {}

  next(): boolean {
    if (this.reverse) return this.previous();
    const isFirstOfBlock = this.low >= this.high;
    while (this.low >= this.high) if (!this.openNextBlock()) return false;
    this.block.next(this.entry);
    // After a seek, the entry before it in the block is not the one that came last.
    this.entry.shared = isFirstOfBlock ? 0 : this.block.shared;
    this.low = this.block.head;
    return true;
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    const { workspace } = this;
    workspace.frames.reset();
    if (workspace.memoryBytes > MOST_SPARE_BYTES) free(workspace.copy.bytes);
    else if (spareWorkspaces.length < MOST_SPARE_WORKSPACES) spareWorkspaces.push(workspace);
  }

  private previous(): boolean {
    if (this.waiting === 0) {
      while (this.low >= this.high) if (!this.openNextBlock()) return false;
      this.unpackFromRestart();
    }
    this.entry = this.workspace.entries[--this.waiting];
    return true;
  }

  /** Keys can only be rebuilt forwards, so those up to `high` are laid out in full. */
  private unpackFromRestart(): void {
    const { block, workspace: { entries, keys } } = this;
    block.rewind(this.high);
    const restart = block.head;
    keys.length = 0;
    while (block.head < this.high) {
      const isWanted = block.head >= this.low;
      const entry = entries[this.waiting] ??= new EntryView();
      block.next(entry);
      if (!isWanted) continue;
      entry.keyStart = keys.length;
      keys.raw(entry.keySource, 0, entry.keyEnd);
      entry.keySource = keys.bytes;
      entry.keyEnd = keys.length;
      this.waiting++;
    }
    if (this.waiting === 0) throw block.malformed();
    this.high = restart;
  }

  private openNextBlock(): boolean {
    const { cache, ranges, reverse, workspace: { frames } } = this;
    for (;;) {
      const frame = this.walk?.next();
      if (frame !== undefined) {
        this.open(frame, this.walk!);
        return true;
      }
      if (this.rangesDone === ranges.length) return false;
      const range = ranges[reverse ? ranges.length - ++this.rangesDone : this.rangesDone++];
      this.walk = new BlockWalk(cache, this.table, frames, range, reverse);
    }
  }

  private open(frame: Frame, { holdsStart, holdsEnd, range: { start, end } }: BlockWalk): void {
    const { block, cache: { counters }, workspace: { frames, copy } } = this;
    if (frame.bytes !== frames.bytes) {
      // Other reads will overwrite it while this cursor rests.
      copy.length = 0;
      copy.raw(frame.bytes, frame.start, frame.end);
      frame.pointAt(copy.bytes, 0, copy.length);
    }
    block.open(frame);
    if (holdsEnd) block.seek(end, end.length, counters);
    this.high = holdsEnd ? block.head : block.headsEnd;
    if (holdsStart) block.seek(start, start.length, counters);
    else block.open(frame);
    this.low = block.head;
    // Not before there is an entry to go to: until then the last one's key must stay as it is.
    if (this.low < this.high) block.resumeFrom(holdsStart ? start : EMPTY);
  }
}
