import { readUint32 } from "../encoding/bytes.ts";
import { DamageError } from "../errors.ts";
import { decodeFileHeader, FILE_HEADER_BYTES } from "../io/file_header.ts";
import type { SegmentFiles } from "../io/segment_files.ts";
import { BloomFilter } from "./bloom_filter.ts";
import { readContents } from "./frame.ts";
import { SparseIndex } from "./sparse_index.ts";
import { FOOTER_BYTES } from "./table_writer.ts";

/** The part of a segment file that stays in memory: its index and its filter. */
export class Table {
  readonly path: string;
  readonly index: SparseIndex;
  readonly filter: BloomFilter | undefined;
  /** For each block, its address in the block cache, and its length or else when it last missed. */
  readonly cached: Float64Array;
  /** Set by each use and cleared by eviction, which spares a table once. */
  used = true;

  constructor(files: SegmentFiles, storeId: number, readonly id: number, fileBytes: number) {
    const path = this.path = files.path(id);
    checkHeader(files, storeId, id);
    const footerAt = fileBytes - FOOTER_BYTES;
    if (footerAt < FILE_HEADER_BYTES) throw new DamageError(path, "it is cut short");
    const footer = readContents(files, id, footerAt, fileBytes);
    const indexAt = readUint32(footer, 0);
    const filterAt = readUint32(footer, 4);
    if (indexAt > filterAt || filterAt > footerAt) {
      throw new DamageError(path, "its footer points outside the file");
    }
    this.index = new SparseIndex(readContents(files, id, indexAt, filterAt), indexAt, path);
    const filter = readContents(files, id, filterAt, footerAt);
    if (filter.length > 0 && !BloomFilter.isWellFormed(filter)) {
      throw new DamageError(path, "its filter has an impossible length");
    }
    this.filter = filter.length > 0 ? new BloomFilter(filter) : undefined;
    this.cached = new Float64Array(2 * this.index.blockCount);
  }

  get memoryBytes(): number {
    return this.index.memoryBytes + (this.filter?.bytes.length ?? 0) + this.cached.byteLength;
  }

  malformed(block: number): DamageError {
    const position = this.index.positions[block];
    return new DamageError(this.path, `the block at byte ${position} is malformed`);
  }
}

function checkHeader(files: SegmentFiles, storeId: number, id: number): void {
  const path = files.path(id);
  const bytes = new Uint8Array(FILE_HEADER_BYTES);
  files.read(id, bytes, 0);
  const header = decodeFileHeader("segment", bytes, path);
  if (header === undefined) throw new DamageError(path, "its header fails its checksum");
  if (header.storeId !== storeId || header.number !== id) {
    throw new DamageError(path, "it was written for another store, or under another name");
  }
}
