/** Takes segment files apart, and writes them as format 1 did. */

import { TableCache } from "../../engine/cache/table_cache.ts";
import { TableCursor } from "../../engine/cursors/table_cursor.ts";
import { writeUint32, writeUint48 } from "../../engine/encoding/bytes.ts";
import { checksum, hashKey } from "../../engine/encoding/hash.ts";
import { ByteWriter } from "../../engine/encoding/serial.ts";
import { EXPIRING_VALUE, TOMBSTONE } from "../../engine/entries/entry.ts";
import { SegmentFiles } from "../../engine/io/segment_files.ts";
import { ALL_KEYS } from "../../engine/keys/key_range.ts";
import { readCheckedPiece } from "../../engine/salvage/checked_piece.ts";
import { buildFilter } from "../../engine/sstable/bloom_filter.ts";
import { BlockCompressor } from "../../engine/sstable/compression.ts";
import { sealFrame } from "../../engine/sstable/frame.ts";

const word = (data, at) => new DataView(data.buffer, data.byteOffset).getUint32(at, true);

export const versionOf = (file) => word(file, 4);

export function setFormatVersion(file, version) {
  writeUint32(file, 4, version);
  writeUint32(file, 20, checksum(file, 0, 20, 0));
  return file;
}

/** The table of the segment file `data`, and a cache that reads it. */
export function openSegment(data, { cacheBytes = 0, indexCacheBytes = 0 } = {}) {
  const read = (buffer, position) => {
    const part = data.subarray(position, position + buffer.length);
    buffer.set(part);
    return part.length;
  };
  const files = new SegmentFiles({ open: () => ({ read, close() {} }) }, "memory");
  const cache = new TableCache(files, { storeId: word(data, 8), cacheBytes, indexCacheBytes });
  return { cache, table: cache.table({ id: word(data, 12), bytes: data.length }) };
}

export function blocksOf(data) {
  const { cache, table } = openSegment(data);
  const { pieceCount: length } = table.index;
  return Array.from({ length }, (_, piece) => readCheckedPiece(cache, table, piece)).flat();
}

/** The bounds of every frame, by kind. Format 1 has no pieces: its one index stands for the top. */
export function framesOf(data) {
  const { index, format1 } = openSegment(data).table;
  const between = (positions) =>
    Array.from(positions.slice(1), (end, i) => [positions[i], end]).filter(([from, to]) =>
      from < to
    );
  const block = blocksOf(data).map(({ position, frameBytes }) => [position, position + frameBytes]);
  const footerAt = data.length - (format1 ? 13 : 9);
  const [topAt, footer] = [word(data, footerAt), [[footerAt, data.length]]];
  if (format1 === undefined) {
    const [filter, piece] = [index.filterPositions, index.piecePositions].map(between);
    return { block, filter, piece, top: [[topAt, footerAt]], footer };
  }
  const filterAt = word(data, footerAt + 4);
  return { block, filter: [[filterAt, footerAt]], piece: [], top: [[topAt, filterAt]], footer };
}

/** Every entry, in memory of its own. */
export function entriesOf(data) {
  const { cache, table } = openSegment(data);
  const entries = [];
  for (const cursor = new TableCursor(cache, table, [ALL_KEYS], false); cursor.next();) {
    const { kind, valueSource, valueStart, valueEnd, expiresAtMs } = cursor.entry;
    const value = valueSource.slice(valueStart, valueEnd);
    entries.push({ kind, key: cursor.entry.copyKey(), value, expiresAtMs });
  }
  return entries;
}

/** The same file in format 1. */
export function inFormat1(data, { compression = "lz4", bloomBitsPerKey = 10 } = {}) {
  const [{ table }, entries] = [openSegment(data), entriesOf(data)];
  const [output, index] = [new ByteWriter(), new ByteWriter()];
  const compressor = compression === "lz4" ? new BlockCompressor() : undefined;
  const addFrame = (contents, compressed?) => {
    const start = output.length;
    output.raw(compressed ?? contents);
    sealFrame(output, start, compressed ? 1 : 0, table.id, start);
    return start;
  };
  output.raw(setFormatVersion(data.slice(0, 24), 1));
  const blocks = format1Blocks(entries);
  index.varint(blocks.length);
  for (const block of blocks) {
    const contents = format1Block(block);
    const start = addFrame(contents, compressor?.compress(contents));
    const tombstones = block.filter(({ kind }) => kind === TOMBSTONE).length;
    for (const number of [output.length - start, block.length, tombstones]) index.varint(number);
    index.key(block.at(-1).key);
  }
  index.varint(table.index.deleted.ranges.length);
  for (const range of table.index.deleted.ranges) index.range(range);
  const hashes = Uint32Array.from(entries, ({ key }) => hashKey(key, 0, key.length, 0));
  const positions = [addFrame(index.view()), addFrame(buildFilter(hashes, bloomBitsPerKey))];
  addFrame(new Uint8Array(Uint32Array.from(positions).buffer));
  return output.view().slice();
}

function format1Blocks(entries) {
  const blocks = [];
  let bytes = Infinity;
  for (const entry of entries) {
    const more = entry.key.length + entry.value.length;
    if (bytes + more > 8192 || blocks.at(-1).length === 16) [bytes] = [0, blocks.push([])];
    blocks.at(-1).push(entry);
    bytes += more + 2;
  }
  return blocks;
}

function format1Block(entries) {
  const block = new ByteWriter();
  for (const { value } of entries) block.raw(value);
  const firstHead = new Uint8Array(Uint32Array.of(block.length).buffer);
  for (const { kind, key, value, expiresAtMs } of entries) {
    const expiry = new Uint8Array(6);
    writeUint48(expiry, 0, expiresAtMs);
    block.varint(key.length);
    block.varint(value.length * 4 + kind);
    if (kind === EXPIRING_VALUE) block.raw(expiry);
    block.raw(key);
  }
  block.raw(firstHead);
  return block.view();
}

/** Rewrites in format 1 the file that a job has just made, if any. Returns the outcome to deliver. */
export function downgraded({ directory, settings }, outcome, { readFile, writeFile }) {
  const { file } = outcome;
  if (file === undefined) return outcome;
  const path = `${directory}/${String(file.id).padStart(8, "0")}.sst`;
  const data = inFormat1(readFile(path), settings);
  writeFile(path, data);
  return { ...outcome, file: { ...file, bytes: data.length } };
}

export const REAL_FILES = { readFile: Deno.readFileSync, writeFile: Deno.writeFileSync };
