/** The public types of what `stats()` reports. */

/** How a segment is merged: `tiered` makes writes cheap, `leveled` makes reads cheap. */
export type Strategy = "tiered" | "leveled";

/** A segment's strategy, or the switch that it is waiting for. */
export type SegmentState = Strategy | "need-leveled" | "need-tiered";

/** One segment, as `stats()` reports it. */
export interface SegmentStats {
  /** Unique within the store. */
  id: number;
  /** The name of the file that holds it. */
  file: string;
  /** Its strategy. */
  strategy: Strategy;
  /** Its strategy, or the switch that it is waiting for. */
  state: SegmentState;
  /** No key in it sorts before this. */
  minKey: Uint8Array;
  /** No key in it sorts after this. */
  maxKey: Uint8Array;
  /** Its share of its file. */
  bytes: number;
  /** Scans of its key range, and gets that no memtable answered, within the sliding window. */
  reads: number;
  /** Bytes written over its key range, within the sliding window. */
  writes: number;
  /** How many other segments share its key range. */
  overlaps: number;
}

/** One change of strategy. */
export interface SwitchRecord {
  /** When, in milliseconds since 1970. */
  atMs: number;
  /** The new strategy. */
  to: Strategy;
  /** The lower bound of the keys that switched. */
  minKey: Uint8Array;
  /** The upper bound of the keys that switched. */
  maxKey: Uint8Array;
  /** Why, as a sentence for an operator. */
  reason: string;
}

/** Running totals since the store was opened. */
export interface Totals {
  /** Keys looked up. */
  gets: number;
  /** Scans started. */
  scans: number;
  /** Segments whose range covered the key, summed over gets. */
  segmentsCovering: number;
  /** Blocks that gets looked into. */
  probes: number;
  /** Key comparisons made by gets and by the seeks of scans. */
  comparisons: number;
  /** Blocks found in the cache. */
  cacheHits: number;
  /** Blocks read from a file. */
  cacheMisses: number;
  /** Key and value bytes put, and key bytes deleted. */
  logicalBytes: number;
  /** Flushes finished. */
  flushes: number;
  /** Segment bytes written by flushes. */
  flushBytes: number;
  /** Merges finished. */
  merges: number;
  /** Segment bytes written by merges. */
  mergeBytes: number;
  /** Time for which writers were held back to let background work catch up. */
  stallMs: number;
}

/** What `stats()` returns. Ratios cover the time since `open`, and are 0 until they have data. */
export interface Stats {
  /** Segment bytes written by flushes and merges / key and value bytes put. */
  writeAmplification: number;
  /** Segments whose range covers the key, per get. */
  readAmplification: number;
  /** Blocks looked into, per get. */
  probesPerGet: number;
  /** Bytes of segment files / an estimate of the live bytes in them. */
  spaceAmplification: number;
  /** How many times the segments over a key range have switched to each strategy. */
  switches: { toLeveled: number; toTiered: number };
  /** The last 64 switches, oldest first. */
  recentSwitches: SwitchRecord[];
  /** Every segment, in key order, and newest first over the same keys. */
  segments: SegmentStats[];
  /** The counts behind the ratios. */
  totals: Totals;
  /** Segment files and logs on disk, those kept only for readers included. */
  disk: { files: number; segmentBytes: number; logBytes: number };
  /**
   * The memory that the store holds, in parts that add up. `reservedBytes` is what memtables take
   * beyond their entries: hash tables, and flushed ones that wait for reuse or for a reader.
   */
  memory: { memtableBytes: number; cacheBytes: number; indexBytes: number; reservedBytes: number };
  /** Open scans and snapshots, the age of the oldest, and the bytes kept only for them or for followers. */
  pinned: { scans: number; snapshots: number; bytes: number; oldestMs: number };
  /** The failure that is holding up writes or background work, if there is one. */
  error?: string;
  /** Present while flushes and merges run on the calling thread: why no Worker can run them. */
  withoutWorkers?: string;
}
