import { compareKeys } from "../encoding/bytes.ts";
import { type Cursor, EntryView, TOMBSTONE } from "../entries/entry.ts";
import { intersect, type KeyRange } from "../keys/key_range.ts";
import type { SegmentFiles } from "../io/segment_files.ts";
import { keyOf, readCheckedBlock } from "./checked_block.ts";
import type { Doubts } from "./doubts.ts";
import { blockStart, type Remains } from "./remains.ts";
import { describeFault } from "./source.ts";

/**
 * Walks what is readable of a segment file within sorted, disjoint ranges, and notes the rest as
 * doubtful. A lost entry whose key is known comes as a tombstone: any older value is surely stale.
 */
export class SalvageCursor implements Cursor {
  entry: EntryView = new EntryView();
  private readonly entries: Iterator<EntryView, void>;

  constructor(
    private readonly files: SegmentFiles,
    private readonly remains: Remains,
    ranges: readonly KeyRange[],
    private readonly doubts: Doubts,
  ) {
    this.entries = this.walk(ranges);
  }

  next(): boolean {
    const { done, value } = this.entries.next();
    if (!done) this.entry = value;
    return !done;
  }

  close(): void {}

  private *walk(ranges: readonly KeyRange[]): Generator<EntryView, void> {
    const { index, edgeKeys, lost, fault } = this.remains;
    for (const range of ranges) {
      const last = Math.min(index.blockFor(range.end), index.blockCount - 1);
      for (let block = index.blockFor(range.start); block <= last; block++) {
        yield* within(range, this.readBlock(block, range));
      }
      if (lost === undefined) continue;
      this.doubts.add(intersect(lost, range), fault!);
      yield* within(intersect(lost, range), tombstones(edgeKeys));
    }
  }

  private readBlock(block: number, wanted: KeyRange): EntryView[] {
    const { id, index, range, edgeKeys } = this.remains;
    try {
      return readCheckedBlock(this.files, id, index, block);
    } catch (error) {
      const held = { start: blockStart(index, block), end: blockStart(index, block + 1) };
      const lost = intersect(intersect(held, range), wanted);
      this.doubts.add(lost, describeFault(error, this.files.path(id)), this.files.path(id));
      return within(lost, tombstones([...edgeKeys, index.lastKeys.keyAt(block)]));
    }
  }
}

function within({ start, end }: KeyRange, entries: readonly EntryView[]): EntryView[] {
  return entries.filter((entry) => {
    const key = keyOf(entry);
    return compareKeys(start, key) <= 0 && compareKeys(key, end) < 0;
  });
}

/** One for each distinct key, in order. */
function tombstones(keys: readonly Uint8Array[]): EntryView[] {
  return keys.toSorted(compareKeys)
    .filter((key, i, sorted) => i === 0 || compareKeys(sorted[i - 1], key) < 0)
    .map((bytes) =>
      Object.assign(new EntryView(), { bytes, keyEnd: bytes.length, kind: TOMBSTONE })
    );
}
