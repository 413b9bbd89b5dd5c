/**
 * A segment file, or table, is a header and then frames.
 *
 *     file:    | header | data block | ... | filter | ... | piece | ... | top | footer |
 *     footer:  | position of the top u32 |
 */

import { grown, writeUint32 } from "../encoding/bytes.ts";
import { hashKey } from "../encoding/hash.ts";
import { ByteWriter } from "../encoding/serial.ts";
import { type EntryView, EXPIRING_VALUE } from "../entries/entry.ts";
import { ExpiryTally } from "../entries/expiry_tally.ts";
import { invariant } from "../errors.ts";
import { encodeFileHeader } from "../io/file_header.ts";
import { type File, writeFully } from "../io/file_system.ts";
import { type KeyRange, span, successor } from "../keys/key_range.ts";
import { KIB } from "../limits.ts";
import { free } from "../memory/buffers.ts";
import { BlockBuilder } from "./block_builder.ts";
import { buildFilter } from "./bloom_filter.ts";
import { BlockCompressor } from "./compression.ts";
import type { FileInfo } from "./file_info.ts";
import { COMPRESSED, DATA, FRAME_TRAILER_BYTES, METADATA, sealFrame } from "./frame.ts";
import { type BuiltPiece, PieceBuilder } from "./index_piece.ts";
import { encodeTop } from "./sparse_index.ts";

export const FOOTER_BYTES = 4 + FRAME_TRAILER_BYTES;
/**
 * A block should take about the first of these once stored, since a get reads all of it. One that
 * compresses well may thus hold more, up to the second, and compresses better for that.
 */
export const STORED_BLOCK_BYTES = 3 * KIB;
const MOST_BLOCK_BYTES = 6 * KIB;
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
  private readonly piece = new PieceBuilder();
  private readonly pieces: (BuiltPiece & { filter: Uint8Array; filterBytes: number })[] = [];
  private readonly expiry = new ExpiryTally();
  private readonly compressor: BlockCompressor | undefined;
  /** Of the keys of the piece that is being built. */
  private hashes: Uint32Array = new Uint32Array(KIB);
  private hashCount = 0;
  /** The block ends before the entry that would take it past this. */
  private blockBytes = STORED_BLOCK_BYTES;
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
    const { block, settings } = this;
    const { keySource, keyStart, keyEnd } = entry;
    const shared = block.sharedLength(entry);
    const bytes = 1 + keyEnd - keyStart + entry.valueEnd - entry.valueStart;
    if (block.entries > 0 && block.bytes + bytes - shared > this.blockBytes) {
      // The shortest key that parts the two blocks.
      this.finishBlock(keySource.subarray(keyStart, keyStart + shared + 1));
      if (this.piece.isFull) this.finishPiece();
    }
    block.add(entry, shared);
    this.firstKey ??= entry.copyKey();
    if (settings.bloomBitsPerKey > 0) {
      if (this.hashCount === this.hashes.length) this.hashes = grown(this.hashes, 0);
      this.hashes[this.hashCount++] = hashKey(keySource, keyStart, keyEnd, settings.storeId);
    }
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
      const end = successor(this.block.lastKey.view());
      ranges.push({ start: this.firstKey, end });
      this.finishBlock(end);
      this.finishPiece();
    }
    if (ranges.length === 0) return undefined;
    this.writeTail(deleted);
    free(this.output.bytes);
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

  private finishBlock(bound: Uint8Array): void {
    const { block, output } = this;
    const { start, entries, tombstones } = block;
    block.finish();
    const compressed = this.compressor?.compress(output.bytes.subarray(start, output.length));
    const ratio = compressed === undefined ? 1 : (output.length - start) / compressed.length;
    this.blockBytes = Math.min(STORED_BLOCK_BYTES * ratio, MOST_BLOCK_BYTES) | 0;
    if (compressed !== undefined) {
      output.length = start;
      output.raw(compressed);
    }
    const frameBytes = this.seal(start, compressed === undefined ? DATA : DATA + COMPRESSED);
    this.piece.add({ frameBytes, entries, tombstones, bound });
  }

  private finishPiece(): void {
    const hashes = this.hashes.subarray(0, this.hashCount);
    const filter = buildFilter(hashes, this.settings.bloomBitsPerKey);
    const filterBytes = filter.length === 0 ? 0 : filter.length + FRAME_TRAILER_BYTES;
    this.pieces.push({ ...this.piece.finish(), filter, filterBytes });
    this.hashCount = 0;
  }

  private writeTail(deleted: readonly KeyRange[]): void {
    const { output, pieces } = this;
    for (const { filter } of pieces) if (filter.length > 0) this.addMetadata(filter);
    for (const { contents } of pieces) this.addMetadata(contents);
    const footer = new Uint8Array(FOOTER_BYTES - FRAME_TRAILER_BYTES);
    const start = output.length;
    writeUint32(footer, 0, this.writtenBytes + start);
    encodeTop(output, pieces, deleted);
    this.seal(start, METADATA);
    this.addMetadata(footer);
    this.drain();
  }

  private addMetadata(contents: Uint8Array): void {
    const start = this.output.length;
    this.output.raw(contents);
    this.seal(start, METADATA);
  }

  /** Ends the frame at `output[start]`, and returns its length. */
  private seal(start: number, type: number): number {
    const { output } = this;
    sealFrame(output, start, type, this.id, this.writtenBytes + start);
    const frameBytes = output.length - start;
    if (output.length >= WRITE_BYTES) this.drain();
    return frameBytes;
  }

  private drain(): void {
    writeFully(this.file, this.output.view(), this.writtenBytes);
    this.writtenBytes += this.output.length;
    this.output.length = 0;
    invariant(this.writtenBytes < 2 ** 32, "positions in a table fit in 32 bits");
  }
}
