import { DeletedRanges } from "../keys/deleted_ranges.ts";
import { type Cursor, EntryView, TOMBSTONE } from "../entries/entry.ts";
import { intersect, type KeyRange } from "../keys/key_range.ts";
import { MergingCursor } from "../entries/merging_cursor.ts";
import { prefetch } from "../memory/prefetch.ts";
import type { Clock } from "../io/clock.ts";
import { filePath } from "../io/file_names.ts";
import { type FileSystem, removeIfPossible, withFile } from "../io/file_system.ts";
import { SegmentFiles } from "../io/segment_files.ts";
import { MIB } from "../limits.ts";
import { sortByKey } from "../memtable/key_sort.ts";
import { writeManifest } from "../metadata/manifest.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import { TableCache } from "../sstable/table_cache.ts";
import { openTableCursors } from "../sstable/table_stack.ts";
import { TableWriter } from "../sstable/table_writer.ts";
import { readEntry } from "../wal/log_format.ts";
import { writeCheckpoint } from "./checkpoint_writer.ts";
import {
  type CommitJob,
  type FlushJob,
  type Job,
  type MergeJob,
  type MergePart,
  type Outcome,
  toFailure,
} from "./jobs.ts";

/** A merge reads each block once, so it caches none, and keeps only its inputs' indexes. */
const MERGE_CACHES = { cacheBytes: 0, indexCacheBytes: 32 * MIB };

const PREFETCHED_ENTRIES = 16;

/** Runs a job to its end on this thread. Failure is an outcome, never an exception. */
export function runJob(job: Job, fileSystem: FileSystem, clock: Clock): Outcome {
  const startMs = clock.monotonicMs();
  try {
    let file: FileInfo | undefined;
    if (job.type === "flush") file = writeTable(job, fileSystem, (writer) => flush(job, writer));
    else if (job.type === "merge") file = merge(job, fileSystem);
    else if (job.type === "commit") commit(job, fileSystem);
    else writeCheckpoint(job, fileSystem);
    return { file, elapsedMs: clock.monotonicMs() - startMs };
  } catch (error) {
    return { elapsedMs: clock.monotonicMs() - startMs, failure: toFailure(job, error) };
  }
}

/** `fill` adds the entries and returns the range tombstones. The file is durable on return. */
function writeTable(
  job: FlushJob | MergeJob,
  fileSystem: FileSystem,
  fill: (writer: TableWriter) => KeyRange[],
): FileInfo | undefined {
  const path = filePath(job.directory, "segment", job.fileId);
  const info = withFile(fileSystem, path, "create", (file) => {
    const writer = new TableWriter(file, job.fileId, job.settings);
    return writer.finish(fill(writer), job.type === "flush");
  });
  if (info === undefined) fileSystem.remove(path);
  // For a flush this also covers the name of the next log, which the manifest is about to need.
  fileSystem.syncDirectory(job.directory);
  return info;
}

function flush({ log, offsets, deleted: ranges }: FlushJob, writer: TableWriter): KeyRange[] {
  const deleted = new DeletedRanges(ranges);
  const order = offsets.map((_, id) => id);
  sortByKey(log, offsets, order);
  const entry = new EntryView();
  for (let first = 0; first < order.length; first += PREFETCHED_ENTRIES) {
    const some = order.subarray(first, first + PREFETCHED_ENTRIES);
    flushSome(log, offsets, some, deleted, entry, writer);
  }
  return deleted.coalesced();
}

function flushSome(
  log: Uint8Array,
  offsets: Uint32Array,
  ids: Uint32Array,
  deleted: DeletedRanges,
  entry: EntryView,
  writer: TableWriter,
): void {
  // Key order jumps all over the log.
  for (let i = 0; i < ids.length; i++) prefetch(log, offsets[ids[i]]);
  for (let i = 0; i < ids.length; i++) {
    const offset = offsets[ids[i]];
    readEntry(log, offset, entry);
    if (deleted.positionOver(log, entry.keyStart, entry.keyEnd) < offset) writer.add(entry);
  }
}

function merge(job: MergeJob, fileSystem: FileSystem): FileInfo | undefined {
  const files = new SegmentFiles(fileSystem, job.directory);
  const tables = new TableCache(files, { storeId: job.settings.storeId, ...MERGE_CACHES });
  try {
    return writeTable(job, fileSystem, (writer) => {
      const deleted = new DeletedRanges();
      for (const part of job.parts) {
        mergeEntries(part, job.nowMs, tables, writer);
        if (!part.isBottom) keepRangeTombstones(part, tables, deleted);
      }
      return deleted.coalesced();
    });
  } finally {
    tables.close();
  }
}

function mergeEntries(
  part: MergePart,
  nowMs: number,
  tables: TableCache,
  writer: TableWriter,
): void {
  const sources: Cursor[] = [];
  openTableCursors(tables, part.inputs, [part.range], false, sources);
  const cursor = new MergingCursor(sources, part.range, false);
  copyEntries(cursor, part.isBottom, nowMs, writer);
  cursor.close();
}

/** Nothing follows the loop: V8 compiles a loop as it runs, and gives up on code not yet reached. */
function copyEntries(cursor: Cursor, isBottom: boolean, nowMs: number, writer: TableWriter): void {
  while (cursor.next()) {
    const { entry } = cursor;
    if (!entry.isLive(nowMs)) {
      if (isBottom) continue;
      // An expired entry must go on hiding what lies beneath it, but its value can go.
      entry.kind = TOMBSTONE;
      entry.valueEnd = entry.valueStart;
    }
    writer.add(entry);
  }
}

function keepRangeTombstones(part: MergePart, tables: TableCache, kept: DeletedRanges): void {
  for (const input of part.inputs.filter((file) => file.hasRangeTombstones)) {
    for (const range of tables.table(input).index.deleted.overlapping(part.range)) {
      kept.add(intersect(range, part.range));
    }
  }
}

function commit({ directory, manifest, remove }: CommitJob, fileSystem: FileSystem): void {
  if (manifest !== undefined) writeManifest(fileSystem, directory, manifest);
  for (const path of remove) removeIfPossible(fileSystem, path);
}
