/**
 * A segment file, or table, is a header and then frames.
 *
 *     file:    | header | data block | data block | ... | index | filter | footer |
 *     footer:  | position of the index u32 | position of the filter u32 |
 */

import { compareKeys, grown, writeUint32 } from "../encoding/bytes.ts";
import { type EntryView, EXPIRING_VALUE } from "../entries/entry.ts";
import { ExpiryTally } from "../entries/expiry_tally.ts";
import { hashKey } from "../encoding/hash.ts";
import { type KeyRange, span, successor } from "../keys/key_range.ts";
import { ByteWriter } from "../encoding/serial.ts";
import { invariant } from "../errors.ts";
import { encodeFileHeader } from "../io/file_header.ts";
import { type File, writeFully } from "../io/file_system.ts";
import { KIB } from "../limits.ts";
import { BlockBuilder } from "./block.ts";
import { buildFilter } from "./bloom_filter.ts";
import { BlockCompressor, LZ4, RAW } from "./compression.ts";
import type { FileInfo } from "./file_info.ts";
import { FRAME_TRAILER_BYTES, sealFrame } from "./frame.ts";
import { IndexBuilder } from "./sparse_index.ts";

export const FOOTER_BYTES = 8 + FRAME_TRAILER_BYTES;
const WRITE_BYTES = 256 * KIB;

export interface TableSettings {
  readonly storeId: number;
  readonly bloomBitsPerKey: number;
  readonly compression: "lz4" | "none";
}

/** Streams entries, given in key order, into a segment file. */
export class TableWriter {
  private readonly output = new ByteWriter(16 * KIB);
  private readonly block = new BlockBuilder(this.output);
  private readonly index = new IndexBuilder();
  private readonly expiry = new ExpiryTally();
  private readonly compressor: BlockCompressor | undefined;
  private hashes: Uint32Array = new Uint32Array(KIB);
  private entries = 0;
  private payloadBytes = 0;
  private writtenBytes = 0;
  private firstKey: Uint8Array | undefined;

  constructor(
    private readonly file: File,
    private readonly id: number,
    private readonly settings: TableSettings,
  ) {
    if (settings.compression === "lz4") this.compressor = new BlockCompressor();
    const { storeId } = settings;
    this.output.raw(encodeFileHeader("segment", { storeId, number: id, previousBytes: 0 }));
  }

  add(entry: EntryView): void {
    if (!this.block.hasRoomFor(entry)) this.finishBlock();
    this.block.add(entry);
    this.firstKey ??= entry.copyKey();
    if (this.settings.bloomBitsPerKey > 0) {
      if (this.entries === this.hashes.length) this.hashes = grown(this.hashes, 0);
      this.hashes[this.entries] = hashKey(entry.bytes, entry.keyStart, entry.keyEnd);
    }
    const bytes = 1 + entry.keyEnd - entry.keyStart + entry.valueEnd - entry.valueStart;
    if (entry.kind === EXPIRING_VALUE) this.expiry.add(entry.expiresAtMs, bytes);
    this.payloadBytes += bytes;
    this.entries++;
  }

  /**
   * Completes and syncs the file. `deleted` are its range tombstones, which hide only what lies in
   * older segments. Returns `undefined`, leaving the file to be removed, if it would hold nothing.
   */
  finish(deleted: readonly KeyRange[], flushed: boolean): FileInfo | undefined {
    const ranges = [...deleted];
    if (this.firstKey !== undefined) {
      const lastKey = this.block.lastKey();
      invariant(compareKeys(this.firstKey, lastKey) <= 0, "a table's keys ascend");
      ranges.push({ start: this.firstKey, end: successor(lastKey) });
      this.finishBlock();
    }
    if (ranges.length === 0) return undefined;
    this.writeTail(deleted);
    this.file.sync();
    const scale = this.writtenBytes / this.payloadBytes;
    return {
      id: this.id,
      bytes: this.writtenBytes,
      range: ranges.reduce(span),
      entries: this.entries,
      hasRangeTombstones: deleted.length > 0,
      flushed,
      expiry: this.expiry.steps.map(({ atMs, bytes }) => ({
        atMs,
        bytes: Math.ceil(bytes * scale),
      })),
    };
  }

  private finishBlock(): void {
    const { block, output } = this;
    const { start, entries, tombstones } = block;
    block.finish();
    const compressed = this.compressor?.compress(output.bytes.subarray(start, output.length));
    if (compressed !== undefined) {
      output.length = start;
      output.raw(compressed);
    }
    this.seal(start, compressed === undefined ? RAW : LZ4);
    this.index.add(output.length - start, entries, tombstones, block.lastKey());
    if (output.length >= WRITE_BYTES) this.drain();
  }

  private writeTail(deleted: readonly KeyRange[]): void {
    const { output } = this;
    const footer = new Uint8Array(FOOTER_BYTES - FRAME_TRAILER_BYTES);
    const indexStart = output.length;
    this.index.writeTo(output, deleted);
    writeUint32(footer, 0, this.seal(indexStart, RAW));
    const hashes = this.hashes.subarray(0, this.entries);
    writeUint32(footer, 4, this.addFrame(buildFilter(hashes, this.settings.bloomBitsPerKey)));
    this.addFrame(footer);
    this.drain();
  }

  private addFrame(contents: Uint8Array): number {
    const start = this.output.length;
    this.output.raw(contents);
    return this.seal(start, RAW);
  }

  /** Ends the frame at `output[start]`, and returns its position in the file. */
  private seal(start: number, codec: number): number {
    const position = this.writtenBytes + start;
    sealFrame(this.output, start, codec, this.id, position);
    return position;
  }

  private drain(): void {
    writeFully(this.file, this.output.view(), this.writtenBytes);
    this.writtenBytes += this.output.length;
    this.output.length = 0;
    invariant(this.writtenBytes < 2 ** 32, "positions in a table fit in 32 bits");
  }
}
