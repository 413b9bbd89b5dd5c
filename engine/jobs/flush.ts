import { EntryView } from "../entries/entry.ts";
import { DamageError } from "../errors.ts";
import { filePath } from "../io/file_names.ts";
import { type FileSystem, withFile } from "../io/file_system.ts";
import { DeletedRanges } from "../keys/deleted_ranges.ts";
import type { KeyRange } from "../keys/key_range.ts";
import { prefetch } from "../memory/prefetch.ts";
import { sortByKey } from "../memtable/key_sort.ts";
import type { TableWriter } from "../sstable/table_writer.ts";
import { Arena } from "../wal/arena.ts";
import { readEntry, toDeletedRange } from "../wal/log_format.ts";
import { readLog } from "../wal/log_reader.ts";
import type { FlushJob } from "./jobs.ts";

const PREFETCHED_ENTRIES = 16;
const PREFETCHED_BYTES = 256;

/** Kept for the next flush, until the collector takes it: fresh memory costs a fault for each page. */
let spare: WeakRef<Arena> | undefined;

/** Writes the newest entry of each key of a log, in key order. Returns its range tombstones. */
export function flush(job: FlushJob, fileSystem: FileSystem, writer: TableWriter): KeyRange[] {
  if (job.log !== undefined) return writeEntries(job, job.log, writer);
  const { directory, logNumber, logBytes } = job;
  const path = filePath(directory, "log", logNumber);
  let arena = spare?.deref();
  if (arena === undefined || arena.bytes.length < logBytes) {
    arena?.free();
    spare = new WeakRef(arena = new Arena(Math.ceil(logBytes * 1.1)));
  }
  arena.clear();
  withFile(fileSystem, path, "read", (file) => readLog(file, path, logNumber, arena, () => {}));
  if (arena.length === logBytes) return writeEntries(job, arena.bytes, writer);
  throw new DamageError(path, `it breaks off at byte ${arena.length}`);
}

function writeEntries(job: FlushJob, log: Uint8Array, writer: TableWriter): KeyRange[] {
  const { offsets, rangeOffsets } = job;
  const entry = new EntryView();
  const deleted = new DeletedRanges().with(Array.from(rangeOffsets, (offset) => {
    readEntry(log, offset, entry);
    return toDeletedRange(entry, offset);
  }));
  const order = offsets.map((_, id) => id);
  let written = 0;
  const writeUpTo = (count: number): void => {
    for (; written + PREFETCHED_ENTRIES <= count; written += PREFETCHED_ENTRIES) {
      const some = order.subarray(written, written + PREFETCHED_ENTRIES);
      writeSome(log, offsets, some, deleted, entry, writer);
    }
  };
  sortByKey(log, offsets, order, writeUpTo);
  writeUpTo(order.length + PREFETCHED_ENTRIES - 1);
  return deleted.coalesced();
}

function writeSome(
  log: Uint8Array,
  offsets: Uint32Array,
  ids: Uint32Array,
  deleted: DeletedRanges,
  entry: EntryView,
  writer: TableWriter,
): void {
  // Key order jumps all over the log.
  for (let i = 0; i < ids.length; i++) {
    prefetch(log, offsets[ids[i]], offsets[ids[i]] + PREFETCHED_BYTES);
  }
  for (let i = 0; i < ids.length; i++) {
    const offset = offsets[ids[i]];
    readEntry(log, offset, entry);
    if (deleted.positionOver(log, entry.keyStart, entry.keyEnd) < offset) writer.add(entry);
  }
}
