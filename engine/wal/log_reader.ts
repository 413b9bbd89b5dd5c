import { readUint32 } from "../encoding/bytes.ts";
import { EntryView, POSITION, RANGE_TOMBSTONE } from "../entries/entry.ts";
import { DamageError } from "../errors.ts";
import {
  decodeFileHeader,
  FILE_HEADER_BYTES,
  type FileHeader,
  isTornHeader,
} from "../io/file_header.ts";
import { type File, readFully } from "../io/file_system.ts";
import { MAX_BATCH_BYTES, MAX_KEY_BYTES, MAX_VALUE_BYTES, MIB } from "../limits.ts";
import type { Arena } from "./arena.ts";
import {
  isSealed,
  readEntry,
  readSyncMark,
  RECORD_HEADER_BYTES,
  SYNC_MARK,
  SYNC_MARK_RECORD_BYTES,
} from "./log_format.ts";

const CHUNK_BYTES = MIB;
/** The largest batch, with the headers of as many entries as it may have. */
const MAX_RECORD_BYTES = 2 * MAX_BATCH_BYTES;

export interface LogContents {
  /** Missing if it is torn or damaged, in which case nothing was read. */
  header: FileHeader | undefined;
  /** Whether a header that is missing could be one that never wholly reached the disk. */
  mayBeTorn: boolean;
  /** The length of the file. */
  fileBytes: number;
  /** The end of the last intact record before the first that is not. */
  intactBytes: number;
  /** The most that any sync mark vouches for, those beyond `intactBytes` included. */
  syncedBytes: number;
}

/**
 * Reads the intact start of log `number` into `arena`, which may have some of it already, and calls
 * `onEntries` with the bounds of each new record's entries. Whether the rest is a torn tail is for the caller to judge.
 */
export function readLog(
  file: File,
  path: string,
  number: number,
  arena: Arena,
  onEntries: (start: number, end: number) => void,
): LogContents {
  const fileBytes = file.size();
  let at = arena.length;
  const load = (end: number): boolean => {
    if (end > fileBytes) return false;
    if (end <= arena.length) return true;
    const from = arena.length;
    const to = Math.min(fileBytes, Math.max(end, from + CHUNK_BYTES));
    arena.reserve(to - from);
    readFully(file, path, arena.bytes.subarray(from, to), from);
    arena.length = to;
    return true;
  };

  let header: FileHeader | undefined, mayBeTorn: boolean, syncedBytes = 0, endsInZeros = false;
  try {
    load(Math.min(fileBytes, FILE_HEADER_BYTES));
    header = decodeFileHeader("log", arena.view(), path);
    mayBeTorn = isTornHeader("log", arena.view().subarray(0, FILE_HEADER_BYTES));
    if (header !== undefined) at = Math.max(at, FILE_HEADER_BYTES);
    while (header !== undefined && load(at + RECORD_HEADER_BYTES)) {
      const length = readUint32(arena.bytes, at + 4);
      const body = at + RECORD_HEADER_BYTES;
      const end = body + length;
      endsInZeros = length === 0;
      if (length === 0 || length > MAX_RECORD_BYTES || !load(end)) break;
      if (!isSealed(arena.bytes, at, end, number)) break;
      if (arena.bytes[body] === SYNC_MARK) {
        syncedBytes = Math.max(syncedBytes, readSyncMark(arena.bytes, at, at, number));
      } else {
        checkEntries(arena.bytes, body, end, path);
        onEntries(body, end);
      }
      at = end;
    }
  } finally {
    arena.length = at;
  }
  const vouchedBytes = findSyncMarks(file, path, number, at, fileBytes);
  // Beside a writer, marks may have been written over the zeros since those were read.
  if (vouchedBytes <= at || !endsInZeros || isZeroAt(file, path, at)) {
    syncedBytes = Math.max(syncedBytes, vouchedBytes);
  }
  return { header, mayBeTorn, fileBytes, intactBytes: at, syncedBytes };
}

const scratch = new EntryView();

function checkEntries(bytes: Uint8Array, start: number, end: number, path: string): void {
  for (let at = start; at < end;) {
    at = readEntry(bytes, at, scratch);
    const { kind, keyStart, keyEnd, valueEnd } = scratch;
    const maxValueBytes = kind >= RANGE_TOMBSTONE ? MAX_KEY_BYTES : MAX_VALUE_BYTES;
    const fits = keyEnd - keyStart <= MAX_KEY_BYTES && valueEnd - keyEnd <= maxValueBytes;
    if (at > end || kind > POSITION || !fits) {
      throw new DamageError(path, `the record at byte ${start - RECORD_HEADER_BYTES} is malformed`);
    }
  }
}

function isZeroAt(file: File, path: string, at: number): boolean {
  const header = new Uint8Array(RECORD_HEADER_BYTES);
  readFully(file, path, header, at);
  return readUint32(header, 4) === 0;
}

/** Tries every offset, since record lengths cannot be trusted after the first bad one. */
function findSyncMarks(file: File, path: string, log: number, from: number, to: number): number {
  let syncedBytes = 0;
  for (let start = from; start < to; start += CHUNK_BYTES) {
    const chunk = new Uint8Array(Math.min(CHUNK_BYTES + SYNC_MARK_RECORD_BYTES, to - start));
    readFully(file, path, chunk, start);
    for (let at = 0; at < chunk.length; at++) {
      syncedBytes = Math.max(syncedBytes, readSyncMark(chunk, at, start + at, log));
    }
  }
  return syncedBytes;
}
