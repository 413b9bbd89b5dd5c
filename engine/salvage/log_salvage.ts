import { readUint32 } from "../encoding/bytes.ts";
import { EntryView, POSITION } from "../entries/entry.ts";
import { ALL_KEYS } from "../keys/key_range.ts";
import { FILE_HEADER_BYTES } from "../io/file_header.ts";
import { filePath } from "../io/file_names.ts";
import { type File, readFully, withFile } from "../io/file_system.ts";
import { KIB, MIB } from "../limits.ts";
import { KeyTable } from "../memtable/key_table.ts";
import { Memtable } from "../memtable/memtable.ts";
import { Arena } from "../wal/arena.ts";
import {
  isSealed,
  readEntry,
  readSyncMark,
  RECORD_HEADER_BYTES,
  SYNC_MARK,
} from "../wal/log_format.ts";
import { isWithinLimits } from "./checked_block.ts";
import type { Doubts } from "./doubts.ts";
import { describeFault, type Source } from "./source.ts";

/** The largest memtable, overfilled and then given the largest batch. More than that is garbage. */
const MAX_LOG_BYTES = 1100 * MIB;
/** What one failed read costs. */
const CHUNK_BYTES = 64 * KIB;

/** The logs as memtables, newest first. A lost record could have held any key. */
export function salvageLogs(source: Source, doubts: Doubts): Memtable[] {
  try {
    return source.replay().kept.map((log) => log.memtable).reverse();
  } catch (error) {
    doubts.add(ALL_KEYS, describeFault(error, source.directory));
  }
  return source.numbers("log")
    .filter((number) => number >= source.manifest.firstLog && !source.isForeign("log", number))
    .flatMap((number) => salvageLog(source, number, doubts) ?? [])
    .reverse();
}

/** Takes every intact record, those after damage too: they may delete what came before it. */
function salvageLog(source: Source, number: number, doubts: Doubts): Memtable | undefined {
  const path = filePath(source.directory, "log", number);
  let arena: Arena;
  try {
    arena = withFile(source.fileSystem, path, "read", (file) => load(file, path));
  } catch (error) {
    doubts.add(ALL_KEYS, describeFault(error, path));
    return undefined;
  }
  const { bytes } = arena;
  const memtable = new Memtable(number, arena, new KeyTable(source.manifest.storeId));
  let at = FILE_HEADER_BYTES;
  while (at < bytes.length) {
    if (!isRecord(bytes, at, number)) {
      at = resume(bytes, at, number);
      continue;
    }
    const [body, end] = [at + RECORD_HEADER_BYTES, recordEnd(bytes, at)];
    if (bytes[body] !== SYNC_MARK) memtable.apply(body, end);
    at = end;
  }
  return memtable;
}

function load(file: File, path: string): Arena {
  const length = Math.min(file.size(), MAX_LOG_BYTES);
  const arena = new Arena(length);
  arena.reserve(length);
  arena.length = length;
  for (let at = 0; at < arena.length; at += CHUNK_BYTES) {
    try {
      readFully(file, path, arena.bytes.subarray(at, at + CHUNK_BYTES), at);
    } catch {
      // It stays zeros, which are skipped like any other damage.
    }
  }
  return arena;
}

/** Where the first record after the damaged one at `start` is. */
function resume(bytes: Uint8Array, start: number, log: number): number {
  // Its own length comes first, which spares trying every offset within it.
  const end = recordEnd(bytes, start);
  if (holdsEntries(bytes, start + RECORD_HEADER_BYTES, end) && isRecord(bytes, end, log)) {
    return end;
  }
  let at = start + 1;
  while (at < bytes.length && !isRecord(bytes, at, log)) at++;
  return at;
}

function recordEnd(bytes: Uint8Array, start: number): number {
  return start + RECORD_HEADER_BYTES + readUint32(bytes, start + 4);
}

/** The checksum comes last: at every offset of a damaged stretch it would take quadratic time. */
function isRecord(bytes: Uint8Array, start: number, log: number): boolean {
  if (readSyncMark(bytes, start, start, log) > 0) return true;
  const end = recordEnd(bytes, start);
  return holdsEntries(bytes, start + RECORD_HEADER_BYTES, end) && isSealed(bytes, start, end, log);
}

const scratch = new EntryView();

function holdsEntries(bytes: Uint8Array, start: number, end: number): boolean {
  if (start === end || end > bytes.length) return false;
  let at = start;
  while (at < end) {
    at = readEntry(bytes, at, scratch);
    if (scratch.kind > POSITION || !isWithinLimits(scratch)) return false;
  }
  return at === end;
}
