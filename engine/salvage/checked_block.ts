import { compareKeys } from "../encoding/bytes.ts";
import { EntryView, TOMBSTONE } from "../entries/entry.ts";
import { DamageError } from "../errors.ts";
import type { SegmentFiles } from "../io/segment_files.ts";
import { MAX_KEY_BYTES, MAX_VALUE_BYTES } from "../limits.ts";
import { BlockReader, MalformedBlock, MAX_BLOCK_ENTRIES } from "../sstable/block.ts";
import { readContents } from "../sstable/frame.ts";
import type { SparseIndex } from "../sstable/sparse_index.ts";

/** The entries of a data block, or `undefined` unless it is well formed and its keys ascend. */
export function decodeBlock(contents: Uint8Array): EntryView[] | undefined {
  const reader = new BlockReader();
  const entries: EntryView[] = [];
  try {
    reader.open(contents, 0, contents.length);
    for (let entry = new EntryView(); reader.next(entry); entry = new EntryView()) {
      const previous = entries.at(-1);
      if (previous !== undefined && previous.compareTo(entry) >= 0) return undefined;
      if (!isWithinLimits(entry) || entries.push(entry) > MAX_BLOCK_ENTRIES) return undefined;
    }
  } catch (error) {
    if (error instanceof MalformedBlock) return undefined;
    throw error;
  }
  return entries;
}

/** Reads a block, and holds it to its row of the index, which ordinary reads take on trust. */
export function readCheckedBlock(
  files: SegmentFiles,
  id: number,
  index: SparseIndex,
  block: number,
): EntryView[] {
  const { positions, lastKeys } = index;
  const damage = (problem: string): DamageError =>
    new DamageError(files.path(id), `the block at byte ${positions[block]} ${problem}`);
  const entries = decodeBlock(readContents(files, id, positions[block], positions[block + 1]));
  if (entries === undefined) throw damage("is malformed or out of order");
  const agrees = entries.length === index.entries[block + 1] - index.entries[block] &&
    countTombstones(entries) === index.tombstones[block + 1] - index.tombstones[block] &&
    compareKeys(keyOf(entries[entries.length - 1]), lastKeys.keyAt(block)) === 0 &&
    (block === 0 || compareKeys(lastKeys.keyAt(block - 1), keyOf(entries[0])) < 0);
  if (!agrees) throw damage("disagrees with the index");
  return entries;
}

export function countTombstones(entries: readonly EntryView[]): number {
  return entries.filter((entry) => entry.kind === TOMBSTONE).length;
}

export function keyOf({ bytes, keyStart, keyEnd }: EntryView): Uint8Array {
  return bytes.subarray(keyStart, keyEnd);
}

export function isWithinLimits({ keyStart, keyEnd, valueStart, valueEnd }: EntryView): boolean {
  return keyEnd - keyStart <= MAX_KEY_BYTES && valueEnd - valueStart <= MAX_VALUE_BYTES;
}
