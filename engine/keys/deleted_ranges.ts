import { compareBytes, compareKeys } from "../encoding/bytes.ts";
import { isEmpty, type KeyRange, span } from "./key_range.ts";

export interface DeletedRange extends KeyRange {
  /** In a memtable, where the tombstone lies in the log: it hides only what came before. */
  readonly position: number;
}

/** Range tombstones, sorted and disjoint. Never changed, so views can share them. */
export class DeletedRanges {
  constructor(readonly ranges: readonly DeletedRange[] = []) {}

  /** These and `added`, which need not be sorted. Where two overlap, the later one wins. */
  with(added: readonly DeletedRange[]): DeletedRanges {
    const newer = flatten(added.filter((range) => !isEmpty(range)));
    if (newer.length === 0) return this;
    const { ranges } = this;
    const [first, last] = this.placesOverlapping(span(newer[0], newer[newer.length - 1]));
    const changed = overlay(ranges.slice(first, last), newer);
    return new DeletedRanges(ranges.slice(0, first).concat(changed, ranges.slice(last)));
  }

  /** The position of the tombstone over `key[start, end)`, or 0 if there is none. */
  positionOver(key: Uint8Array, start: number, end: number): number {
    if (this.ranges.length === 0) return 0;
    const range = this.ranges[this.firstEndingAfter(key, start, end)];
    if (range === undefined) return 0;
    const begun = compareBytes(range.start, 0, range.start.length, key, start, end) <= 0;
    return begun ? range.position : 0;
  }

  /** The tombstones that overlap `range`, unclipped. */
  overlapping(range: KeyRange): DeletedRange[] {
    return this.ranges.slice(...this.placesOverlapping(range));
  }

  countOverlapping(range: KeyRange): number {
    if (this.ranges.length === 0) return 0;
    const [first, last] = this.placesOverlapping(range);
    return last - first;
  }

  /** What is left of the sorted ranges `visible` once the tombstones are taken out. */
  subtractFrom(visible: readonly KeyRange[]): readonly KeyRange[] {
    if (this.ranges.length === 0) return visible;
    const left: KeyRange[] = [];
    for (const range of visible) {
      let start = range.start;
      for (const deleted of this.overlapping(range)) {
        left.push({ start, end: deleted.start });
        start = deleted.end;
      }
      left.push({ start, end: range.end });
    }
    return left.filter((range) => !isEmpty(range));
  }

  /** The deleted keys as few ranges as possible, without their positions. */
  coalesced(): KeyRange[] {
    const joined: KeyRange[] = [];
    for (const { start, end } of this.ranges) {
      const previous = joined.at(-1);
      if (previous === undefined || compareKeys(previous.end, start) < 0) {
        joined.push({ start, end });
      } else {
        joined[joined.length - 1] = span(previous, { start, end });
      }
    }
    return joined;
  }

  private placesOverlapping({ start, end }: KeyRange): [first: number, last: number] {
    const last = this.firstEndingAfter(end, 0, end.length);
    const straddles = last < this.ranges.length && compareKeys(this.ranges[last].start, end) < 0;
    return [this.firstEndingAfter(start, 0, start.length), straddles ? last + 1 : last];
  }

  private firstEndingAfter(key: Uint8Array, start: number, end: number): number {
    let low = 0;
    let high = this.ranges.length;
    while (low < high) {
      const middle = low + high >>> 1;
      const bound = this.ranges[middle].end;
      if (compareBytes(bound, 0, bound.length, key, start, end) <= 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** Sorts ranges and takes out their overlaps, as a merge sort would. */
function flatten(ranges: DeletedRange[]): DeletedRange[] {
  if (ranges.length < 2) return ranges;
  const half = ranges.length >>> 1;
  return overlay(flatten(ranges.slice(0, half)), flatten(ranges.slice(half)));
}

/** Lays one sorted, disjoint list over another, which it uses up. */
function overlay(older: DeletedRange[], newer: DeletedRange[]): DeletedRange[] {
  if (older.length === 0) return newer;
  if (compareKeys(older[older.length - 1].end, newer[0].start) <= 0) return older.concat(newer);
  if (compareKeys(newer[newer.length - 1].end, older[0].start) <= 0) return newer.concat(older);
  const both: DeletedRange[] = [];
  let place = 0;
  for (const range of newer) {
    for (; place < older.length; place++) {
      const old = older[place];
      if (compareKeys(old.end, range.start) <= 0) {
        both.push(old);
        continue;
      }
      if (compareKeys(range.end, old.start) <= 0) break;
      if (compareKeys(old.start, range.start) < 0) both.push({ ...old, end: range.start });
      if (compareKeys(old.end, range.end) <= 0) continue;
      older[place] = { ...old, start: range.end };
      break;
    }
    both.push(range);
  }
  return both.concat(older.slice(place));
}
