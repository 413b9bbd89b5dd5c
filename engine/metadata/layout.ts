import { type ComparisonCounter, KeyIndex, UNCOUNTED } from "../keys/key_index.ts";
import { encloses, intersect, isEmpty, type KeyRange, span } from "../keys/key_range.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import type { Strategy } from "../types.ts";
import { Traffic } from "./traffic.ts";

/** The part of a file that lies in one zone. Its sizes are estimates, good to a block. */
export interface Segment {
  readonly id: number;
  readonly file: FileInfo;
  readonly strategy: Strategy;
  readonly bytes: number;
  readonly entries: number;
  readonly tombstones: number;
  /** Bytes of older segments that its tombstones hide. */
  readonly hiddenBytes: number;
  /** Bytes of older segments that its values replace. */
  readonly overwrittenBytes: number;
}

/**
 * A key range and the segments over it, newest first. That order is the only record of age, and a
 * file's entries count only in the zones that list it.
 */
export class Zone implements KeyRange {
  readonly start: Uint8Array;
  readonly end: Uint8Array;
  readonly bytes: number;
  /** By segment: whether its file's range leaves part of the zone uncovered. */
  readonly isPartial: readonly boolean[];

  constructor(
    range: KeyRange,
    readonly segments: readonly Segment[],
    readonly traffic: Traffic = new Traffic(segments.length),
  ) {
    this.start = range.start;
    this.end = range.end;
    this.bytes = totalBytes(segments);
    this.isPartial = segments.map(({ file }) => !encloses(file.range, range));
  }

  /** The oldest segment holds the bulk of the data, so its strategy rules the zone's merges. */
  get strategy(): Strategy {
    return this.segments.at(-1)?.strategy ?? "tiered";
  }

  /** The bounds alone, as plain data. */
  get range(): KeyRange {
    return { start: this.start, end: this.end };
  }

  /** The part of the zone that its files reach. It must have a segment. */
  get heldRange(): KeyRange {
    return intersect(this, this.segments.map(({ file }) => file.range).reduce(span));
  }

  with(segments: readonly Segment[]): Zone {
    return new Zone(this, segments, this.traffic);
  }

  labelled(strategy: Strategy): Zone {
    return this.with(this.segments.map((segment) => ({ ...segment, strategy })));
  }
}

export interface FileUse {
  readonly file: FileInfo;
  /** The bytes of its segments. The rest of it has been merged away, or deleted. */
  liveBytes: number;
}

/** All the segments of a store at one moment, in zones that tile the key space. Never changed. */
export class Layout {
  readonly files = new Map<number, FileUse>();
  readonly bytes: number;
  /** Where each zone but the first starts. */
  readonly boundaries: KeyIndex;

  constructor(readonly zones: readonly Zone[]) {
    this.boundaries = KeyIndex.of(zones.slice(1).map((zone) => zone.start));
    this.bytes = totalBytes(zones);
    for (const zone of zones) {
      for (const { file, bytes } of zone.segments) {
        const use = this.files.get(file.id);
        if (use === undefined) this.files.set(file.id, { file, liveBytes: bytes });
        else use.liveBytes += bytes;
      }
    }
  }

  /** The bytes of its files, dead parts included. */
  get fileBytes(): number {
    return totalBytes(Array.from(this.files.values(), (use) => use.file));
  }

  /** The index of the zone that holds `key[start, end)`. */
  zoneOf(key: Uint8Array, start: number, end: number, counter: ComparisonCounter): number {
    return this.boundaries.rank(key, start, end, true, counter);
  }

  /** The index of the zone that holds the keys just before `end`. */
  zoneBefore(end: Uint8Array, counter: ComparisonCounter): number {
    return this.boundaries.rank(end, 0, end.length, false, counter);
  }

  overlapping(range: KeyRange): Zone[] {
    if (isEmpty(range)) return [];
    const first = this.zoneOf(range.start, 0, range.start.length, UNCOUNTED);
    return this.zones.slice(first, this.zoneBefore(range.end, UNCOUNTED) + 1);
  }
}

export function totalBytes(items: readonly { readonly bytes: number }[]): number {
  let total = 0;
  for (const item of items) total += item.bytes;
  return total;
}

export function overwrittenBytes(segments: readonly Segment[]): number {
  return segments.reduce((sum, segment) => sum + segment.overwrittenBytes, 0);
}

export function meanEntryBytes({ segments }: Zone): number {
  const oldest = segments.at(-1);
  return oldest ? oldest.bytes / Math.max(1, oldest.entries) : 0;
}

export function isAmong({ file }: Segment, files: readonly FileInfo[]): boolean {
  return files.some(({ id }) => id === file.id);
}
