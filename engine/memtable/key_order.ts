import { type ComparisonCounter, type KeyIndex, UNCOUNTED } from "../keys/key_index.ts";
import type { KeyRange } from "../keys/key_range.ts";
import { ENTRY_HEADER_BYTES, keyEndOf } from "../wal/log_format.ts";
import type { KeyTable } from "./key_table.ts";
import { SortedRuns } from "./sorted_runs.ts";

/** A scan of one zone opens cursors on at most this many parts. Beyond that, zones have been joined. */
const MOST_PARTS = 4;

/**
 * A memtable's keys in order, part by part, so that a scan does not sort the keys of ranges that
 * nobody scans. The parts are the zones as its first scan found them.
 */
export class KeyOrder {
  private boundaries: KeyIndex | undefined;
  private parts: SortedRuns[] = [];
  /** The keys with lower ids are in their parts. */
  private dealtCount = 0;

  constructor(private readonly keys: Pick<KeyTable, "offsets" | "count">) {}

  /** Sorted runs that between them have every key in `range`, and others too. */
  runsOver(
    bytes: Uint8Array,
    range: KeyRange,
    zoneBoundaries: KeyIndex,
    counter: ComparisonCounter,
  ): readonly Uint32Array[] {
    const { offsets, count } = this.keys;
    if (count === 0) return [];
    const boundaries = this.boundaries ?? this.divideAt(zoneBoundaries);
    const first = boundaries.rank(range.start, 0, range.start.length, true, counter);
    const last = boundaries.rank(range.end, 0, range.end.length, false, counter);
    if (last - first >= MOST_PARTS && boundaries !== zoneBoundaries) {
      return this.runsOver(bytes, range, this.divideAt(zoneBoundaries), counter);
    }
    const { parts } = this;
    for (let id = this.dealtCount; id < count; id++) {
      const keyStart = offsets[id] + ENTRY_HEADER_BYTES;
      parts[boundaries.rank(bytes, keyStart, keyEndOf(bytes, offsets[id]), true, UNCOUNTED)].add(
        id,
      );
    }
    this.dealtCount = count;
    if (first === last) return parts[first].sorted(bytes, offsets);
    return parts.slice(first, last + 1).flatMap((part) => part.sorted(bytes, offsets));
  }

  private divideAt(boundaries: KeyIndex): KeyIndex {
    this.parts = Array.from({ length: boundaries.count + 1 }, () => new SortedRuns());
    this.dealtCount = 0;
    return this.boundaries = boundaries;
  }
}
