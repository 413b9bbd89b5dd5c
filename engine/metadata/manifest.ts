/**
 * The manifest is the whole layout, written afresh and renamed into place on each change. It is
 * small beside the file whose arrival it records, and so needs neither replay nor compaction.
 *
 *     manifest:  | header | body | checksum of the body u32 |
 *     body:      | first log | synced log | synced bytes | position | files | zones |
 *     file:      | id | bytes | entries | flags | start key | end key | step count | (time, bytes)... |
 *     zone:      | end key | segment count | segments, newest first |
 *     segment:   | id | file id | strategy | bytes | entries | tombstones | hidden | overwritten |
 */

import { join } from "node:path";
import { EMPTY, readUint32, writeUint32 } from "../encoding/bytes.ts";
import { checksum } from "../encoding/hash.ts";
import { isEmpty, isEndOfKeys, restoredEnd, storedEnd } from "../keys/key_range.ts";
import { ByteReader, ByteWriter } from "../encoding/serial.ts";
import { DamageError } from "../errors.ts";
import { decodeFileHeader, encodeFileHeader, FILE_HEADER_BYTES } from "../io/file_header.ts";
import { MANIFEST_NAME, NEXT_MANIFEST_NAME } from "../io/file_names.ts";
import { createSynced, type FileSystem, mustSync, readFully, withFile } from "../io/file_system.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import type { Strategy } from "../types.ts";
import type { LogPosition } from "../wal/log_writer.ts";
import { Layout, type Segment, Zone } from "./layout.ts";

export interface Manifest {
  readonly storeId: number;
  /** Recovery replays from this log, which must exist. */
  readonly firstLog: number;
  /** The logs were durable up to here. Less than that is damage, not a torn tail. */
  readonly synced: LogPosition;
  /** The last replication position in the logs before the first. Empty if there was none. */
  readonly position: Uint8Array;
  readonly layout: Layout;
}

const STRATEGIES: readonly Strategy[] = ["tiered", "leveled"];
const FLUSHED = 1;
const HAS_RANGE_TOMBSTONES = 2;
const MAX_MANIFEST_BYTES = 2 ** 31;

export function encodeManifest(manifest: Manifest): Uint8Array {
  const { storeId, firstLog, synced, position, layout } = manifest;
  const writer = new ByteWriter();
  const numbers = (...values: number[]): void => values.forEach((value) => writer.varint(value));
  writer.raw(encodeFileHeader("manifest", { storeId, number: 0, previousBytes: 0 }));
  numbers(firstLog, synced.log, synced.bytes);
  writer.key(position);
  numbers(layout.files.size);
  for (const { file } of layout.files.values()) {
    const flags = (file.flushed ? FLUSHED : 0) |
      (file.hasRangeTombstones ? HAS_RANGE_TOMBSTONES : 0);
    numbers(file.id, file.bytes, file.entries, flags);
    writer.range(file.range);
    numbers(file.expiry.length, ...file.expiry.flatMap(({ atMs, bytes }) => [atMs, bytes]));
  }
  numbers(layout.zones.length);
  for (const { end, segments } of layout.zones) {
    writer.key(storedEnd(end));
    numbers(segments.length);
    for (const { id, file, strategy, bytes, entries, tombstones, ...replaced } of segments) {
      numbers(id, file.id, STRATEGIES.indexOf(strategy), bytes, entries, tombstones);
      numbers(replaced.hiddenBytes, replaced.overwrittenBytes);
    }
  }
  writer.reserve(4);
  const { bytes, length } = writer;
  writeUint32(bytes, length, checksum(bytes, FILE_HEADER_BYTES, length, storeId));
  return bytes.slice(0, length + 4);
}

export function decodeManifest(bytes: Uint8Array, path: string): Manifest {
  const header = decodeFileHeader("manifest", bytes, path);
  const end = bytes.length - 4;
  if (
    header === undefined || end < FILE_HEADER_BYTES ||
    readUint32(bytes, end) !== checksum(bytes, FILE_HEADER_BYTES, end, header.storeId)
  ) throw new DamageError(path, "it fails its checksum");
  const reader: ByteReader = new ByteReader(bytes.subarray(FILE_HEADER_BYTES, end), path);
  const firstLog = reader.varint();
  const synced = { log: reader.varint(), bytes: reader.varint() };
  const position = header.version > 1 ? reader.key().slice() : EMPTY;
  reader.check(isFileNumber(firstLog), "its first log is impossible");
  const files = list(reader, readFile);
  const layout = new Layout(readZones(reader, new Map(files.map((file) => [file.id, file]))));
  // Opening would take such a file for a leftover, and remove it.
  reader.check(layout.files.size === files.length, "it has a file that no zone lists");
  reader.finish();
  return { storeId: header.storeId, firstLog, synced, position, layout };
}

export function readManifest(fileSystem: FileSystem, directory: string): Manifest {
  const path = join(directory, MANIFEST_NAME);
  return withFile(fileSystem, path, "read", (file) => {
    const size = file.size();
    if (size > MAX_MANIFEST_BYTES) throw new DamageError(path, `it is ${size} bytes long`);
    const bytes = new Uint8Array(size);
    readFully(file, path, bytes, 0);
    return decodeManifest(bytes, path);
  });
}

/** Replaces the manifest atomically and durably. If this fails, either one may be on disk. */
export function writeManifest(fileSystem: FileSystem, directory: string, bytes: Uint8Array): void {
  const next = join(directory, NEXT_MANIFEST_NAME);
  fileSystem.remove(next);
  createSynced(fileSystem, next, bytes);
  fileSystem.rename(next, join(directory, MANIFEST_NAME));
  mustSync(directory, () => fileSystem.syncDirectory(directory));
}

function list<T>(reader: ByteReader, readItem: (reader: ByteReader) => T): T[] {
  return Array.from({ length: reader.count() }, () => readItem(reader));
}

/** A copy: a view would take the whole manifest along with each job that goes to a Worker. */
function readEnd(reader: ByteReader): Uint8Array {
  return restoredEnd(reader.key().slice());
}

function isFileNumber(number: number): boolean {
  return number > 0 && number < 2 ** 32;
}

function readFile(reader: ByteReader): FileInfo {
  const id = reader.varint(), bytes = reader.varint(), entries = reader.varint();
  const flags = reader.varint();
  const range = { start: reader.key().slice(), end: readEnd(reader) };
  const isPossible = isFileNumber(id) && bytes > FILE_HEADER_BYTES && bytes < 2 ** 32;
  reader.check(isPossible && !isEmpty(range), `its record of file ${id} is malformed`);
  return {
    id,
    bytes,
    range,
    entries,
    hasRangeTombstones: (flags & HAS_RANGE_TOMBSTONES) !== 0,
    flushed: (flags & FLUSHED) !== 0,
    expiry: list(reader, () => ({ atMs: reader.varint(), bytes: reader.varint() })),
  };
}

function readZones(reader: ByteReader, files: ReadonlyMap<number, FileInfo>): Zone[] {
  let start = EMPTY;
  const zones = list(reader, () => {
    const range = { start, end: readEnd(reader) };
    reader.check(!isEmpty(range), "its zones are out of order");
    start = range.end;
    const segments = list(reader, () => readSegment(reader, files));
    const distinctFiles = new Set(segments.map(({ file }) => file)).size;
    reader.check(distinctFiles === segments.length, "a zone lists a file twice");
    return new Zone(range, segments);
  });
  reader.check(isEndOfKeys(start), "its zones do not cover all keys");
  return zones;
}

function readSegment(reader: ByteReader, files: ReadonlyMap<number, FileInfo>): Segment {
  const id = reader.varint();
  const file = files.get(reader.varint());
  const strategy = STRATEGIES[reader.varint()];
  reader.check(file !== undefined && strategy !== undefined, `segment ${id} is malformed`);
  const bytes = reader.varint(), entries = reader.varint(), tombstones = reader.varint();
  const hiddenBytes = reader.varint(), overwrittenBytes = reader.varint();
  return { id, file, strategy, bytes, entries, tombstones, hiddenBytes, overwrittenBytes };
}
