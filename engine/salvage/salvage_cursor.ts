import { compareKeys } from "../encoding/bytes.ts";
import { type Cursor, EntryView, TOMBSTONE } from "../entries/entry.ts";
import { intersect, type KeyRange, overlaps } from "../keys/key_range.ts";
import type { SegmentFiles } from "../io/segment_files.ts";
import { keyOf, type ListedBlock, readCheckedBlock } from "./checked_block.ts";
import type { Doubts } from "./doubts.ts";
import type { Remains } from "./remains.ts";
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
    const { blocks, losses, edgeKeys } = this.remains;
    let first = 0;
    for (const range of ranges) {
      while (first < blocks.length && compareKeys(blocks[first].end, range.start) <= 0) first++;
      const lost = losses.filter((loss) => overlaps(loss, range));
      for (const loss of lost) this.doubts.add(intersect(loss, range), loss.fault);
      const lostEdges = lost.flatMap((loss) =>
        within(intersect(loss, range), tombstones(edgeKeys))
      );
      for (let i = first; i < blocks.length && overlaps(blocks[i], range); i++) {
        for (const entry of within(range, this.readBlock(blocks[i], range))) {
          while (lostEdges.length > 0 && lostEdges[0].compareTo(entry) < 0) {
            yield lostEdges.shift()!;
          }
          yield entry;
        }
      }
      yield* lostEdges;
    }
  }

  private readBlock(block: ListedBlock, wanted: KeyRange): EntryView[] {
    const { id, range, edgeKeys } = this.remains;
    try {
      return readCheckedBlock(this.files, id, block);
    } catch (error) {
      const lost = intersect(intersect(block, range), wanted);
      this.doubts.add(lost, describeFault(error, this.files.path(id)), this.files.path(id));
      return within(lost, tombstones(edgeKeys));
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
      Object.assign(new EntryView(), { keySource: bytes, keyEnd: bytes.length, kind: TOMBSTONE })
    );
}
