/**
 * Amethyst: an embedded, ordered key-value store. It is an LSM tree in which every segment carries
 * its own compaction strategy, and switches as its traffic changes.
 *
 * @example
 * ```ts
 * import { open } from "./mod.ts";
 *
 * await using db = await open(await Deno.makeTempDir());
 * await db.put("gem", "amethyst");
 * console.log(new TextDecoder().decode(await db.get("gem")));
 * ```
 *
 * @module
 */

// First, because other modules use `Deno` as they load.
import "./engine/runtime.ts";

export { AmethystError, type ErrorCode } from "./engine/errors.ts";
export { open } from "./engine/open.ts";
export type {
  BatchOptions,
  Bytes,
  Change,
  ClusterStats,
  Data,
  DeleteRange,
  Entry,
  Expectation,
  Operation,
  Options,
  PutOptions,
  Range,
  Reader,
  ResultEntry,
  Scan,
  ScanOptions,
  SegmentState,
  SegmentStats,
  Snapshot,
  Stats,
  Store,
  Strategy,
  Stream,
  SwitchRecord,
  SyncScan,
  Totals,
  Transaction,
  Watch,
  WriteOptions,
} from "./engine/types.ts";
