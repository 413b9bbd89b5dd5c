/**
 * Every file of a store begins with this header. Its shape is the same in all format versions.
 *
 *     0       4         8          12       16               20         24
 *     | magic | version | store id | number | previous bytes | checksum |
 */

import { readUint32, writeUint32 } from "../encoding/bytes.ts";
import { checksum } from "../encoding/hash.ts";
import { AmethystError } from "../errors.ts";

/** The format that is written. All from 1 on are read. */
export const FORMAT_VERSION = 2;
export const FILE_HEADER_BYTES = 24;
const CHECKSUM_AT = 20;

/** "AMYL", "AMYS" and "AMYM", read as little-endian numbers. */
const MAGIC = { log: 0x4c594d41, segment: 0x53594d41, manifest: 0x4d594d41 } as const;

export type FileKind = keyof typeof MAGIC;

export interface FileHeader {
  /** Drawn at random when a store is created, to tell its files from another store's. */
  storeId: number;
  /** The number in the file's name; 0 for the manifest. */
  number: number;
  /** In a log, the final length of the log before it; otherwise 0. */
  previousBytes: number;
}

export function encodeFileHeader(kind: FileKind, header: FileHeader): Uint8Array {
  const bytes = new Uint8Array(FILE_HEADER_BYTES);
  const fields = [MAGIC[kind], FORMAT_VERSION, header.storeId, header.number, header.previousBytes];
  fields.forEach((field, i) => writeUint32(bytes, i * 4, field));
  writeUint32(bytes, CHECKSUM_AT, checksum(bytes, 0, CHECKSUM_AT, 0));
  return bytes;
}

/** Whether `bytes`, the start of a file, are what a crash leaves of a header: a part, then zeros. */
export function isTornHeader(kind: FileKind, bytes: Uint8Array): boolean {
  const magic = encodeFileHeader(kind, { storeId: 0, number: 0, previousBytes: 0 }).subarray(0, 4);
  const written = bytes.subarray(0, bytes.findLastIndex((byte) => byte !== 0) + 1);
  return written.length < FILE_HEADER_BYTES &&
    magic.every((byte, i) => byte === (written[i] ?? byte));
}

/** Returns `undefined` unless `bytes` begin with an intact header of this kind. */
export function decodeFileHeader(
  kind: FileKind,
  bytes: Uint8Array,
  path: string,
): (FileHeader & { version: number }) | undefined {
  if (bytes.length < FILE_HEADER_BYTES || readUint32(bytes, 0) !== MAGIC[kind]) return undefined;
  if (readUint32(bytes, CHECKSUM_AT) !== checksum(bytes, 0, CHECKSUM_AT, 0)) return undefined;
  const version = readUint32(bytes, 4);
  if (version < 1 || version > FORMAT_VERSION) {
    throw new AmethystError(
      "UNSUPPORTED_FORMAT",
      `Cannot read "${path}": it has format ${version}, and this release reads formats 1 to ` +
        `${FORMAT_VERSION}. Open it with a newer Amethyst.`,
    );
  }
  return {
    version,
    storeId: readUint32(bytes, 8),
    number: readUint32(bytes, 12),
    previousBytes: readUint32(bytes, 16),
  };
}
