/**
 * A log is a file header and then records. A record is one atomic write, or a sync mark.
 *
 *     record:     | checksum u32 | length u32 | entries, or a sync mark |
 *     entry:      | kind u8 | key length u24 | value length u32 | key | value | expiry u48? |
 *     sync mark:  | 0xff u8 | own offset u32 | synced bytes u32 |
 *
 * Entry lengths have a fixed width so that strings can be encoded in place, and measured after.
 * A range tombstone has its start as the key and its end as the value.
 */

import { readUint32, readUint48, writeUint32, writeUint48 } from "../encoding/bytes.ts";
import { writeData } from "../encoding/data.ts";
import { type EntryView, EXPIRING_VALUE, EXPIRY_BYTES } from "../entries/entry.ts";
import { checksum, placeSeed } from "../encoding/hash.ts";
import type { DeletedRange } from "../keys/deleted_ranges.ts";
import { restoredEnd } from "../keys/key_range.ts";
import { Slab } from "../memory/slab.ts";
import type { Data } from "../types.ts";

export const RECORD_HEADER_BYTES = 8;
export const ENTRY_HEADER_BYTES = 8;
export const MAX_ENTRY_OVERHEAD_BYTES = ENTRY_HEADER_BYTES + EXPIRY_BYTES;
export const SYNC_MARK = 0xff;
export const SYNC_MARK_RECORD_BYTES = RECORD_HEADER_BYTES + 9;

const bounds = new Slab();

/** Returns the offset after the entry. */
export function writeEntry(
  bytes: Uint8Array,
  at: number,
  kind: number,
  key: Data,
  value: Data,
  expiresAtMs: number,
): number {
  const keyStart = at + ENTRY_HEADER_BYTES;
  const keyEnd = writeData(bytes, keyStart, key);
  const valueEnd = writeData(bytes, keyEnd, value);
  writeUint32(bytes, at, kind | keyEnd - keyStart << 8);
  writeUint32(bytes, at + 4, valueEnd - keyEnd);
  if (kind !== EXPIRING_VALUE) return valueEnd;
  writeUint48(bytes, valueEnd, expiresAtMs);
  return valueEnd + EXPIRY_BYTES;
}

/** Points `entry` at the entry that starts at `at`, and returns the offset after it. */
export function readEntry(bytes: Uint8Array, at: number, entry: EntryView): number {
  entry.keySource = entry.valueSource = bytes;
  entry.kind = bytes[at];
  entry.keyStart = at + ENTRY_HEADER_BYTES;
  entry.valueStart = entry.keyEnd = keyEndOf(bytes, at);
  const valueEnd = entry.valueEnd = entry.keyEnd + readUint32(bytes, at + 4);
  if (entry.kind !== EXPIRING_VALUE) return valueEnd;
  entry.expiresAtMs = readUint48(bytes, valueEnd);
  return valueEnd + EXPIRY_BYTES;
}

/** The range of the range tombstone `entry`, which lies at `position` in its log. */
export function toDeletedRange(entry: EntryView, position: number): DeletedRange {
  const start = bounds.copy(entry.keySource, entry.keyStart, entry.keyEnd);
  const end = restoredEnd(bounds.copy(entry.valueSource, entry.valueStart, entry.valueEnd));
  return { start, end, position };
}

export function keyEndOf(bytes: Uint8Array, at: number): number {
  return at + ENTRY_HEADER_BYTES + (bytes[at + 1] | bytes[at + 2] << 8 | bytes[at + 3] << 16);
}

/** Fills in the header of the record `bytes[start, end)`. */
export function sealRecord(bytes: Uint8Array, start: number, end: number, log: number): void {
  writeUint32(bytes, start + 4, end - start - RECORD_HEADER_BYTES);
  writeUint32(bytes, start, checksum(bytes, start + 4, end, placeSeed(log, start)));
}

/** `offset` is where the record is in its file, if `bytes` do not begin where the file does. */
export function isSealed(
  bytes: Uint8Array,
  start: number,
  end: number,
  log: number,
  offset = start,
): boolean {
  return readUint32(bytes, start) === checksum(bytes, start + 4, end, placeSeed(log, offset));
}

/** Writes the body of a sync mark whose record starts at `start`, and returns the record's end. */
export function writeSyncMark(bytes: Uint8Array, start: number, syncedBytes: number): number {
  const body = start + RECORD_HEADER_BYTES;
  bytes[body] = SYNC_MARK;
  writeUint32(bytes, body + 1, start);
  writeUint32(bytes, body + 5, syncedBytes);
  return start + SYNC_MARK_RECORD_BYTES;
}

/**
 * The synced length that the mark at `bytes[at]` vouches for, or 0 if no mark is there. Marks hold
 * their `offset` in the file, so that they can be found beyond damage, and a copy is not mistaken.
 */
export function readSyncMark(bytes: Uint8Array, at: number, offset: number, log: number): number {
  const body = at + RECORD_HEADER_BYTES;
  const end = at + SYNC_MARK_RECORD_BYTES;
  if (end > bytes.length || bytes[body] !== SYNC_MARK) return 0;
  if (readUint32(bytes, body + 1) !== offset || !isSealed(bytes, at, end, log, offset)) return 0;
  return readUint32(bytes, body + 5);
}
