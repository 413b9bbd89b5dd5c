import { compareKeys } from "../encoding/bytes.ts";
import { EntryView, TOMBSTONE } from "../entries/entry.ts";
import type { SegmentFiles } from "../io/segment_files.ts";
import { UNCOUNTED } from "../keys/key_index.ts";
import type { KeyRange } from "../keys/key_range.ts";
import { MAX_KEY_BYTES, MAX_VALUE_BYTES } from "../limits.ts";
import { BlockReader } from "../sstable/block_reader.ts";
import type { Frame } from "../sstable/frame.ts";
import { readFrame } from "../sstable/frame_reader.ts";
import type { BlockSummary } from "../sstable/index_piece.ts";
import { unpackBlock } from "../sstable/table.ts";

/** A data block as an index has it. The range holds its keys. */
export interface ListedBlock extends KeyRange {
  readonly position: number;
  readonly frameBytes: number;
  readonly entries: number;
  readonly tombstones: number;
}

/** Places blocks that follow each other from `position` on, and have no key before `start`. */
export function listBlocks(
  summaries: readonly BlockSummary[],
  position: number,
  start: Uint8Array,
): ListedBlock[] {
  return summaries.map(({ bound, ...sizes }) => {
    const block = { ...sizes, position, start, end: bound };
    position += sizes.frameBytes;
    start = bound;
    return block;
  });
}

/** The entries of a data frame, in memory of their own. Throws unless a search finds each. */
export function decodeBlock(frame: Frame): EntryView[] {
  unpackBlock(frame);
  frame.pointAt(frame.view().slice());
  const [reader, searcher] = [new BlockReader(), new BlockReader()];
  reader.open(frame);
  searcher.open(frame);
  const entries: EntryView[] = [];
  const valueAt = new Map<number, number>();
  while (reader.head < reader.headsEnd) {
    const { head, value } = reader;
    valueAt.set(head, value);
    const entry = new EntryView();
    reader.next(entry);
    const key = entry.keySource = entry.copyKey();
    const isFound = searcher.seek(key, key.length, UNCOUNTED) && searcher.head === head &&
      searcher.value === value;
    const ascends = entries.length === 0 || entries[entries.length - 1].compareTo(entry) < 0;
    if (!isFound || !ascends || !isWithinLimits(entry)) {
      throw frame.damage("is malformed or out of order");
    }
    entries.push(entry);
  }
  // Going backwards takes each restart on trust.
  for (searcher.head = searcher.headsEnd; searcher.head > searcher.headsStart;) {
    searcher.rewind(searcher.head);
    if (valueAt.get(searcher.head) !== searcher.value) throw searcher.malformed();
  }
  return entries;
}

/** Reads a block, and holds it to its row of the index, which ordinary reads take on trust. */
export function readCheckedBlock(files: SegmentFiles, id: number, block: ListedBlock): EntryView[] {
  const frame = readFrame(files, id, block.position, block.position + block.frameBytes);
  const entries = decodeBlock(frame);
  const agrees = entries.length === block.entries &&
    countTombstones(entries) === block.tombstones &&
    compareKeys(block.start, keyOf(entries[0])) <= 0 &&
    compareKeys(keyOf(entries[entries.length - 1]), block.end) < 0;
  if (!agrees) throw frame.damage("disagrees with the index");
  return entries;
}

export function countTombstones(entries: readonly EntryView[]): number {
  return entries.filter((entry) => entry.kind === TOMBSTONE).length;
}

export function keyOf({ keySource, keyStart, keyEnd }: EntryView): Uint8Array {
  return keySource.subarray(keyStart, keyEnd);
}

export function isWithinLimits({ keyStart, keyEnd, valueStart, valueEnd }: EntryView): boolean {
  return keyEnd - keyStart <= MAX_KEY_BYTES && valueEnd - valueStart <= MAX_VALUE_BYTES;
}
