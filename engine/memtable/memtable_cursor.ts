import { type Cursor, EntryView, TOMBSTONE } from "../entries/entry.ts";
import type { ComparisonCounter } from "../keys/key_index.ts";
import { compareBytes } from "../encoding/bytes.ts";
import type { KeyRange } from "../keys/key_range.ts";
import { readEntry } from "../wal/log_format.ts";
import type { MemtableView } from "./memtable.ts";
import { searchRun } from "./sorted_runs.ts";

/** Walks one sorted run of a memtable, within sorted, disjoint `ranges`. */
export class MemtableCursor implements Cursor {
  readonly entry: EntryView = new EntryView();
  private range: KeyRange | undefined;
  private rangesDone = 0;
  private place = 0;

  constructor(
    private readonly view: MemtableView,
    private readonly run: Uint32Array,
    private readonly ranges: readonly KeyRange[],
    private readonly reverse: boolean,
    private readonly counter: ComparisonCounter,
  ) {}

  next(): boolean {
    const { entry, view } = this;
    const { keys, arena } = view.memtable;
    while (this.range !== undefined || this.seekNextRange()) {
      const place = this.reverse ? --this.place : this.place++;
      if (place < 0 || place >= this.run.length) return false;
      const id = this.run[place];
      const offset = keys.versionBefore(id, view.limit);
      // A key that is newer than the view still shows where the range ends.
      readEntry(arena.bytes, offset > 0 ? offset : keys.offsets[id], entry);
      if (this.isBeyond(this.range!)) {
        this.range = undefined;
      } else if (offset > 0) {
        const deletedAt = view.deleted.positionOver(entry.keySource, entry.keyStart, entry.keyEnd);
        if (deletedAt > offset) entry.kind = TOMBSTONE;
        return true;
      }
    }
    return false;
  }

  close(): void {}

  private isBeyond(range: KeyRange): boolean {
    const { keySource, keyStart, keyEnd } = this.entry;
    const bound = this.reverse ? range.start : range.end;
    const isBefore = compareBytes(keySource, keyStart, keyEnd, bound, 0, bound.length) < 0;
    return isBefore === this.reverse;
  }

  private seekNextRange(): boolean {
    const { ranges, reverse } = this;
    if (this.rangesDone === ranges.length) return false;
    const range = ranges[reverse ? ranges.length - ++this.rangesDone : this.rangesDone++];
    const key = reverse ? range.end : range.start;
    const { keys, arena } = this.view.memtable;
    this.place = searchRun(
      arena.bytes,
      keys.offsets,
      this.run,
      0,
      key,
      0,
      key.length,
      this.counter,
    );
    this.range = range;
    return true;
  }
}
