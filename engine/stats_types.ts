/** The public types of what `stats()` reports. */

/** How a segment is merged: `tiered` makes writes cheap, `leveled` makes reads cheap. */
export type Strategy = "tiered" | "leveled";

/** A segment's strategy, or the switch that it is waiting for. */
export type SegmentState = Strategy | "need-leveled" | "need-tiered";

/** One segment, as `stats()` reports it. */
export interface SegmentStats {
  /** Unique among the current segments. One that is cut in two gets two new ones. */
  id: number;
  /** The name of the file that holds it. */
  file: string;
  /** Its strategy. */
  strategy: Strategy;
  /** Its strategy, or the switch that it is waiting for. */
  state: SegmentState;
  /** No key in it sorts before this. */
  minKey: Uint8Array;
  /** No key in it sorts after this. Eight `0xff` bytes stand for no bound. */
  maxKey: Uint8Array;
  /** Its share of its file. */
  bytes: number;
  /** Scans of its zone, and gets there that no memtable answered, lately. Its segments all have the same. */
  reads: number;
  /** Bytes written to its zone lately, as estimated. */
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
  /** Segments whose range covered the key, summed over gets, whichever answered. */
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

/** How a node stands in its cluster. */
export interface ClusterStats {
  /** The cluster's name. */
  name: string;
  /** The last message of the stream that the node has applied. */
  appliedSequence: number;
  /** The messages that it knows of and has yet to apply. */
  lagMessages: number;
  /** It has every write that was acknowledged this long ago. */
  lagMs: number;
  /** Whether that is recent, which is what its health check reports. */
  isCaughtUp: boolean;
}

/** What `stats()` returns. Ratios cover the time since `open`, and are 0 until they have data. */
export interface Stats {
  /** Segment bytes written by flushes and merges / key and value bytes put. The log is not counted. */
  writeAmplification: number;
  /** Segments whose range covers the key, per get. */
  readAmplification: number;
  /** Blocks looked into, per get. */
  probesPerGet: number;
  /** Bytes of segment files / an estimate of the live bytes in them. */
  spaceAmplification: number;
  /** How many times a zone, or key range, has switched to each strategy. */
  switches: { toLeveled: number; toTiered: number };
  /** The last 64 switches, oldest first. */
  recentSwitches: SwitchRecord[];
  /** About how many keys there are. One that was written again lately may count twice. */
  estimatedKeys: number;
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
  /** Present if the server is a node of a cluster. */
  cluster?: ClusterStats;
}
