import { compareKeys, EMPTY } from "../encoding/bytes.ts";
import { ALL_KEYS, END_OF_KEYS, isEmpty, type KeyRange, overlaps } from "../keys/key_range.ts";
import type { Doubts } from "./doubts.ts";
import { openRemains, remainingRange, type Remains } from "./remains.ts";
import { SalvageCursor } from "./salvage_cursor.ts";
import type { Source } from "./source.ts";

/** A key range, and the files that count in it, newest first. */
export interface Stack {
  readonly range: KeyRange;
  readonly fileIds: readonly number[];
}

/** Stacks that tile the key space, in order: the manifest's zones, or else a guess at them. */
export function findStacks(source: Source, doubts: Doubts): Stack[] {
  const { manifest, manifestFault } = source;
  if (manifestFault === undefined) {
    return manifest.layout.zones.map(({ range, segments }) => ({
      range,
      fileIds: segments.map(({ file }) => file.id),
    }));
  }
  // No key is safe, not even under a single file: the part of it that holds the key may have been
  // merged away with the tombstone that deleted it, and a file may be missing unnoticed.
  doubts.add(
    ALL_KEYS,
    `${manifestFault} Only it records the age of segments, so the file written last was ` +
      `taken as the newest. Old and deleted values may have come back.`,
  );
  return guessStacks(source, doubts);
}

/** Cuts at the edges of every file, so that few files are open at once. */
function guessStacks(source: Source, doubts: Doubts): Stack[] {
  const files = source.numbers("segment").reverse().flatMap((id) => {
    const remains = openRemains(source, id);
    for (const loss of remains.losses) doubts.add(loss, loss.fault);
    const range = remainingRange(remains, firstKey(source, remains, doubts));
    return range === undefined ? [] : { id, range };
  });
  const edges = files.flatMap(({ range }) => [range.start, range.end]).sort(compareKeys);
  return [EMPTY, ...edges]
    .map((start, i) => ({ start, end: edges[i] ?? END_OF_KEYS }))
    .filter((range) => !isEmpty(range))
    .map((range) => ({
      range,
      fileIds: files.filter((file) => overlaps(file.range, range)).map(({ id }) => id),
    }));
}

function firstKey({ files }: Source, remains: Remains, doubts: Doubts): Uint8Array {
  const cursor = new SalvageCursor(files, remains, [ALL_KEYS], doubts);
  return cursor.next() ? cursor.entry.copyKey() : EMPTY;
}
