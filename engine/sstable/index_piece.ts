/**
 * A piece of the sparse index is a block with one entry, or row, for each of a run of data blocks.
 * Its key is a bound: the data block's keys sort before it, and those of the next do not. Its value
 * has the totals of the piece up to and including that block.
 *
 *     value:  | data bytes u32 | entries u16 | tombstones u16 |
 */

import { readUint16, readUint32, writeUint32 } from "../encoding/bytes.ts";
import { ByteWriter } from "../encoding/serial.ts";
import { EntryView } from "../entries/entry.ts";
import type { DamageError } from "../errors.ts";
import type { ComparisonCounter } from "../keys/key_index.ts";
import { KIB } from "../limits.ts";
import { BlockBuilder } from "./block_builder.ts";
import { BlockReader } from "./block_reader.ts";
import { type Frame, FRAME_TRAILER_BYTES } from "./frame.ts";
import type { PieceSummary, SparseIndex } from "./sparse_index.ts";

const ROW_BYTES = 8;
/** A piece ends at this size, or once its filter would be about as large. */
const PIECE_BYTES = KIB;
const PIECE_ENTRIES = 2048;
/** However long its bounds, so that the top stays a small part of the index. */
const LEAST_ROWS = 16;

/** What the index says of one data block. */
export interface BlockSummary {
  readonly frameBytes: number;
  readonly entries: number;
  readonly tombstones: number;
  readonly bound: Uint8Array;
}

export interface BuiltPiece extends Omit<PieceSummary, "filterBytes"> {
  readonly contents: Uint8Array;
}

export class PieceBuilder {
  private readonly output = new ByteWriter();
  private readonly block = new BlockBuilder(this.output);
  private readonly row = new EntryView();
  private dataBytes = 0;
  private entries = 0;
  private tombstones = 0;

  constructor() {
    this.row.valueSource = new Uint8Array(this.row.valueEnd = ROW_BYTES);
  }

  get isFull(): boolean {
    const { entries: rows, bytes } = this.block;
    return this.entries >= PIECE_ENTRIES || (rows >= LEAST_ROWS && bytes >= PIECE_BYTES);
  }

  add({ frameBytes, entries, tombstones, bound }: BlockSummary): void {
    const { row } = this;
    writeUint32(row.valueSource, 0, this.dataBytes += frameBytes);
    writeUint32(
      row.valueSource,
      4,
      (this.entries += entries) | (this.tombstones += tombstones) << 16,
    );
    row.keySource = bound;
    row.keyEnd = bound.length;
    this.block.add(row);
  }

  /** Ends the piece, which must have a row, and begins the next. */
  finish(): BuiltPiece {
    const { output, block, dataBytes, entries, tombstones } = this;
    block.finish();
    const [contents, bound] = [output.view().slice(), block.lastKey.view().slice()];
    output.length =
      this.dataBytes =
      this.entries =
      this.tombstones =
        0;
    const pieceBytes = contents.length + FRAME_TRAILER_BYTES;
    return { dataBytes, entries, tombstones, pieceBytes, bound, contents };
  }
}

/** Reads one piece where it lies. Its totals are those of the file, before a row or after the last. */
export class PieceReader {
  rows = 0;
  private readonly block = new BlockReader();
  private index!: SparseIndex;
  private piece = 0;

  open(frame: Frame, index: SparseIndex, piece: number): this {
    const { block } = this;
    block.open(frame);
    this.index = index;
    this.piece = piece;
    this.rows = (block.headsStart - block.valuesStart) / ROW_BYTES | 0;
    return this;
  }

  /** The only row whose block can have `key[0, length)`, which must be before the piece's bound. */
  rowFor(key: Uint8Array, length: number, counter: ComparisonCounter): number {
    const isBound = this.block.seek(key, length, counter);
    return this.checked(this.rowSought() + (isBound ? 1 : 0));
  }

  /** The last row whose block can have keys before `end`. */
  rowBefore(end: Uint8Array, counter: ComparisonCounter): number {
    this.block.seek(end, end.length, counter);
    return this.checked(Math.min(this.rowSought(), this.rows - 1));
  }

  positionBefore(row: number): number {
    const { dataPositions } = this.index;
    const start = dataPositions[this.piece];
    if (row === 0) return start;
    const position = start + readUint32(this.block.bytes, this.totalsBefore(row));
    if (position > dataPositions[this.piece + 1]) throw this.block.malformed();
    return position;
  }

  /** Where the block of `row` ends, given where it starts. */
  blockEnd(row: number, start: number): number {
    const end = this.positionBefore(row + 1);
    if (end <= start) throw this.block.malformed();
    return end;
  }

  entriesBefore(row: number): number {
    const within = row === 0 ? 0 : readUint16(this.block.bytes, this.totalsBefore(row) + 4);
    return this.index.entries[this.piece] + within;
  }

  tombstonesBefore(row: number): number {
    const within = row === 0 ? 0 : readUint16(this.block.bytes, this.totalsBefore(row) + 6);
    return this.index.tombstones[this.piece] + within;
  }

  /** All its rows, in memory of their own. */
  summaries(): BlockSummary[] {
    const { block } = this;
    const entry = new EntryView();
    block.rewind(0);
    const summaries = Array.from({ length: this.rows }, (_, row) => {
      block.next(entry);
      if (entry.valueEnd - entry.valueStart !== ROW_BYTES) throw block.malformed();
      const start = this.positionBefore(row);
      return {
        frameBytes: this.blockEnd(row, start) - start,
        entries: this.entriesBefore(row + 1) - this.entriesBefore(row),
        tombstones: this.tombstonesBefore(row + 1) - this.tombstonesBefore(row),
        bound: entry.copyKey(),
      };
    });
    if (this.rows === 0 || block.head !== block.headsEnd) throw block.malformed();
    return summaries;
  }

  malformed(): DamageError {
    return this.block.malformed();
  }

  private rowSought(): number {
    return (this.block.value - this.block.valuesStart) / ROW_BYTES | 0;
  }

  private totalsBefore(row: number): number {
    return this.block.valuesStart + (row - 1) * ROW_BYTES;
  }

  private checked(row: number): number {
    if (row < 0 || row >= this.rows) throw this.block.malformed();
    return row;
  }
}
