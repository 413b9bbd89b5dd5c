import { readUint32 } from "../encoding/bytes.ts";
import { DamageError } from "../errors.ts";
import { decodeFileHeader, FILE_HEADER_BYTES } from "../io/file_header.ts";
import type { SegmentFiles } from "../io/segment_files.ts";
import { convertFormat1Block, type Format1Parts, openFormat1 } from "./format_1.ts";
import { DATA, FORMAT_1, type Frame } from "./frame.ts";
import { readFrame } from "./frame_reader.ts";
import { decodeTop, type SparseIndex } from "./sparse_index.ts";
import { FOOTER_BYTES } from "./table_writer.ts";

/** The part of a segment file that stays in memory: the top of its index. */
export class Table {
  readonly path: string;
  readonly index: SparseIndex;
  readonly format1: Format1Parts | undefined;
  /** That of the hash in its filters. */
  readonly hashSeed: number;
  /** Where in their cache the filters are, and after them the pieces. */
  readonly addresses: Float64Array;
  /** How much of the end of a block the last search needed, which the next can fetch ahead. */
  headsBytes = 0;
  /** How many first bytes all the keys in the file's range have in common, once a get has asked. */
  prefixLength: number | undefined;
  /** Set by each use and cleared by eviction, which spares a table once. */
  used = true;

  /** Its frames are cached under `cacheKey` plus their positions. */
  constructor(
    files: SegmentFiles,
    storeId: number,
    readonly id: number,
    fileBytes: number,
    readonly cacheKey: number,
  ) {
    this.path = files.path(id);
    if (readVersion(files, storeId, id) > 1) this.index = readTop(files, id, fileBytes);
    else ({ index: this.index, format1: this.format1 } = openFormat1(files, id, fileBytes));
    this.addresses = new Float64Array(2 * this.index.pieceCount);
    // Format 1's hash had none.
    this.hashSeed = this.format1 === undefined ? storeId : 0;
  }
}

/** Makes a data frame of any type a raw block. If it was not, that lasts until the next is made. */
export function unpackBlock(frame: Frame): void {
  frame.expand();
  if (frame.type === FORMAT_1) convertFormat1Block(frame);
  if (frame.type !== DATA) throw frame.damage("is not a data block");
}

function readVersion(files: SegmentFiles, storeId: number, id: number): number {
  const path = files.path(id);
  const bytes = new Uint8Array(FILE_HEADER_BYTES);
  files.read(id, bytes, 0);
  const header = decodeFileHeader("segment", bytes, path);
  if (header === undefined) throw new DamageError(path, "its header fails its checksum");
  if (header.storeId !== storeId || header.number !== id) {
    throw new DamageError(path, "it was written for another store, or under another name");
  }
  return header.version;
}

function readTop(files: SegmentFiles, id: number, fileBytes: number): SparseIndex {
  const path = files.path(id);
  const footerAt = fileBytes - FOOTER_BYTES;
  if (footerAt < FILE_HEADER_BYTES) throw new DamageError(path, "it is cut short");
  const topAt = readUint32(readFrame(files, id, footerAt, fileBytes).view(), 0);
  if (topAt > footerAt) throw new DamageError(path, "its footer points outside the file");
  return decodeTop(readFrame(files, id, topAt, footerAt).view(), topAt, path);
}
