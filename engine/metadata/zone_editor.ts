import { compareKeys } from "../encoding/bytes.ts";
import type { DeletedRanges } from "../keys/deleted_ranges.ts";
import { encloses, intersect, type KeyRange, overlaps } from "../keys/key_range.ts";
import { invariant } from "../errors.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import { RANGE_TOMBSTONE_BYTES } from "../sstable/sparse_index.ts";
import type { TableCache } from "../cache/table_cache.ts";
import type { Strategy } from "../types.ts";
import { isAmong, meanEntryBytes, type Segment, totalBytes, Zone } from "./layout.ts";
import { coveredIn, largeRanges } from "./coverage.ts";
import { type Share, surveyFile } from "./survey.ts";

/** A range tombstone over this much of a zone is cut out of it at once, with no merge. */
const CUT_OUT_SHARE = 1 / 4;

const SIZES = ["bytes", "hiddenBytes", "overwrittenBytes"] as const;

export interface Flushed {
  readonly file: FileInfo;
  /** Its range tombstones. */
  readonly deleted: DeletedRanges;
  readonly strategy: Strategy;
  /** By zone: what each of its keys there replaces, in mean entries of that zone. */
  readonly replacedWeights: ReadonlyMap<Zone, number>;
}

type Replaced = Pick<Segment, "hiddenBytes" | "overwrittenBytes">;

/** A segment before its file has been surveyed. `bytes` stands in case it cannot be. */
interface Draft extends Pick<Segment, "file" | "strategy" | "bytes"> {
  readonly replaces: (share: Share) => Replaced;
}

/** Changes to one zone. They touch no file: a segment is clipped by changing its zone's bounds. */
export class ZoneEditor {
  constructor(
    private readonly tables: TableCache,
    /** No cut is made to set apart fewer bytes than this. */
    private readonly minZoneBytes: number,
    private nextSegmentId: number,
  ) {}

  /** Lays a flushed file on top of the zone. */
  addFlushed(zone: Zone, { file, deleted, strategy, replacedWeights }: Flushed): Zone[] {
    if (!overlaps(zone, file.range)) return [zone];
    const cuts = [...this.cutsForDeletion(zone, deleted), ...this.cutsForAppend(zone, file)];
    return this.cut(zone, cuts).map((piece) => {
      const ranges = deleted.overlapping(piece);
      const older = piece.with(piece.segments.filter((segment) => {
        const held = intersect(segment.file.range, piece);
        return !ranges.some((range) => encloses(range, held));
      }));
      const coveredBytes = coveredIn(this.tables, older, ranges);
      const keyBytes = (replacedWeights.get(zone) ?? 0) * meanEntryBytes(older);
      const replaces = ({ entries, tombstones }: Share): Replaced => ({
        hiddenBytes: coveredBytes + tombstones * keyBytes,
        overwrittenBytes: (entries - tombstones) * keyBytes,
      });
      const draft = { file, strategy, bytes: 1, replaces };
      const segments = this.stack(piece, draft, older.segments);
      if (segments.length > older.segments.length) piece.traffic.flushed(segments[0].bytes);
      return piece.with(segments);
    });
  }

  /** Puts `output` in the place of `inputs`, which range tombstones may since have thinned. */
  replace(
    zone: Zone,
    inputs: readonly FileInfo[],
    output: FileInfo | undefined,
    strategy: Strategy,
  ): Zone {
    const isInput = (segment: Segment): boolean => isAmong(segment, inputs);
    const first = zone.segments.findIndex(isInput);
    if (first < 0) return zone;
    const merged = zone.segments.slice(first, zone.segments.findLastIndex(isInput) + 1);
    invariant(merged.every(isInput), "a merge takes segments that are adjacent in age");
    let segments: readonly Segment[] = zone.segments.slice(first + merged.length);
    if (output !== undefined) {
      const [bytes, hiddenBytes, overwrittenBytes] = SIZES.map((size) =>
        merged.reduce((sum, segment) => sum + segment[size], 0)
      );
      // What the merge has dropped is no longer there to be overwritten.
      const replaces = (share: Share): Replaced => ({
        hiddenBytes,
        overwrittenBytes: overwrittenBytes - (bytes - share.bytes),
      });
      const draft = { file: output, strategy, bytes, replaces };
      segments = this.stack(zone, draft, segments);
    }
    return zone.with([...zone.segments.slice(0, first), ...segments]);
  }

  /** Cuts the zone at those of `keys` that lie inside it. */
  cut(zone: Zone, keys: readonly Uint8Array[]): Zone[] {
    const pieces: Zone[] = [];
    let start = zone.start;
    for (const end of keys.toSorted(compareKeys)) {
      if (compareKeys(start, end) >= 0 || compareKeys(end, zone.end) >= 0) continue;
      pieces.push(this.clip(zone, { start, end }));
      start = end;
    }
    return pieces.length === 0 ? [zone] : [...pieces, this.clip(zone, { start, end: zone.end })];
  }

  /** Whether none of the zone's files has anything, current or stale, in `range`. */
  isAbsentFrom(zone: Zone, range: KeyRange): boolean {
    return zone.segments.every(({ file }) => {
      const share = surveyFile(this.tables, file, range);
      return share !== undefined && share.entries === 0 && share.rangeTombstones === 0;
    });
  }

  private clip(zone: Zone, range: KeyRange): Zone {
    let segments: readonly Segment[] = [];
    for (const segment of zone.segments.toReversed()) {
      const replaces = (share: Share): Replaced => ({
        hiddenBytes: segment.hiddenBytes / 2,
        overwrittenBytes: segment.overwrittenBytes * share.bytes / Math.max(1, segment.bytes),
      });
      const bytes = Math.ceil(segment.bytes / 2);
      segments = this.stack(range, { ...segment, bytes, replaces }, segments);
    }
    const share = Math.min(1, totalBytes(segments) / Math.max(1, zone.bytes));
    return new Zone(range, segments, zone.traffic.part(share));
  }

  /**
   * Puts a file's segment on top of `older`, if it has anything to say in `range`. A file that
   * cannot be read is kept, at the guessed size: leaving it out would bring older values back.
   */
  private stack(
    range: KeyRange,
    draft: Draft,
    older: readonly Segment[],
  ): readonly Segment[] {
    const { file, strategy } = draft;
    const share = surveyFile(this.tables, file, range) ??
      { bytes: draft.bytes, entries: 1, tombstones: 0, rangeTombstones: 1 };
    const { bytes, entries, tombstones, rangeTombstones } = share;
    if (entries === 0 && (rangeTombstones === 0 || older.length === 0)) return older;
    const replaced = draft.replaces(share);
    const bounded = (estimate: number): number =>
      Math.round(Math.max(0, Math.min(totalBytes(older), estimate)));
    // Range tombstones that hide nothing still take memory, and must not pile up.
    const hiddenBytes = Math.max(
      tombstones + rangeTombstones > 0 ? bounded(replaced.hiddenBytes) : 0,
      older.length > 0 ? rangeTombstones * RANGE_TOMBSTONE_BYTES : 0,
    );
    const overwrittenBytes = bounded(replaced.overwrittenBytes);
    const id = this.nextSegmentId++;
    return [
      { id, file, strategy, bytes, entries, tombstones, hiddenBytes, overwrittenBytes },
      ...older,
    ];
  }

  private cutsForDeletion(zone: Zone, deleted: DeletedRanges): Uint8Array[] {
    const leastBytes = Math.max(zone.bytes * CUT_OUT_SHARE, this.minZoneBytes);
    return largeRanges(this.tables, zone, deleted.overlapping(zone), leastBytes)
      .flatMap(({ start, end }) => [start, end]);
  }

  /** A file that lies beside the zone's data gets a zone of its own, where nothing overlaps it. */
  private cutsForAppend(zone: Zone, file: FileInfo): Uint8Array[] {
    if (zone.bytes < this.minZoneBytes) return [];
    const held = zone.heldRange;
    if (overlaps(held, file.range)) return [];
    return [compareKeys(held.end, file.range.start) <= 0 ? held.end : held.start];
  }
}
