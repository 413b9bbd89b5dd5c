import type { TableCache } from "../cache/table_cache.ts";
import type { KeyRange } from "../keys/key_range.ts";
import { KIB } from "../limits.ts";
import type { Frame } from "../sstable/frame.ts";
import type { FrameReader } from "../sstable/frame_reader.ts";
import type { Table } from "../sstable/table.ts";

/** A longer walk than this is a sweep, which would only wash the cache out. */
const MOST_KEPT_BLOCKS = 8;
const MOST_AHEAD_BYTES = 128 * KIB;
/** Rows are taken from a piece this many at a time at first, since most scans are short. */
const FIRST_ROWS = 4;

/** Yields the data blocks of a segment file that may have keys in one range, in either order. */
export class BlockWalk {
  /** Whether the range may begin, and whether it may end, inside the block that came last. */
  holdsStart = false;
  holdsEnd = false;
  private readonly firstPiece: number;
  private readonly lastPiece: number;
  private piece: number;
  /** The piece's rows in the range, and those of them that are still to come. */
  private rows: { first: number; last: number; low: number; high: number } | undefined;
  /** Where the next few blocks begin and end, in the order of the walk. */
  private readonly edges: number[] = [];
  private edge = 0;
  private blocks = 0;
  private bytes = 0;

  constructor(
    private readonly cache: TableCache,
    private readonly table: Table,
    private readonly reader: FrameReader,
    readonly range: KeyRange,
    private readonly reverse: boolean,
  ) {
    const { index } = table;
    const { start, end } = range;
    this.firstPiece = index.pieceFor(start, start.length, cache.counters);
    const last = index.bounds.rank(end, 0, end.length, false, cache.counters);
    this.lastPiece = Math.min(last, index.pieceCount - 1);
    this.piece = reverse ? this.lastPiece : this.firstPiece;
  }

  /** The block lasts until the next read. If this throws, it can be called again. */
  next(): Frame | undefined {
    if (this.edge + 1 >= this.edges.length && !this.takeRows()) return undefined;
    const { edges, edge, reverse, reader } = this;
    const near = edges[edge], far = edges[edge + 1];
    // As much is read ahead as has been used, up to the end of a block.
    const mostBytes = Math.min(this.bytes, MOST_AHEAD_BYTES);
    let ahead = edge + 1;
    while (ahead + 1 < edges.length && Math.abs(edges[ahead + 1] - near) <= mostBytes) ahead++;
    reader.readAhead(Math.min(near, edges[ahead]), Math.max(near, edges[ahead]));
    const [start, end] = reverse ? [far, near] : [near, far];
    const frame = this.cache.block(this.table, start, end, this.blocks < MOST_KEPT_BLOCKS, reader);
    const { first, last, low, high } = this.rows!;
    const waiting = edges.length - ++this.edge - 1;
    const row = reverse ? high + waiting : low - waiting - 1;
    this.holdsStart = this.piece === this.firstPiece && row === first;
    this.holdsEnd = this.piece === this.lastPiece && row === last;
    this.blocks++;
    this.bytes += end - start;
    return frame;
  }

  /** Copies more rows to `edges`, since the piece does not stay where it is. */
  private takeRows(): boolean {
    const { cache, reverse, edges, range: { start, end } } = this;
    if (this.rows !== undefined && this.rows.low === this.rows.high) {
      this.piece += reverse ? -1 : 1;
      this.rows = undefined;
    }
    if (this.piece < this.firstPiece || this.piece > this.lastPiece) return false;
    const piece = cache.piece(this.table, this.piece);
    if (this.rows === undefined) {
      const { counters } = cache;
      const first = this.piece > this.firstPiece ? 0 : piece.rowFor(start, start.length, counters);
      const last = this.piece < this.lastPiece ? piece.rows - 1 : piece.rowBefore(end, counters);
      if (first > last) throw piece.malformed();
      this.rows = { first, last, low: first, high: last + 1 };
    }
    const { rows } = this;
    const count = Math.min(rows.high - rows.low, this.blocks === 0 ? FIRST_ROWS : Infinity);
    const from = reverse ? rows.high -= count : (rows.low += count) - count;
    edges.length = this.edge = 0;
    edges.push(piece.positionBefore(from));
    for (let i = 0; i < count; i++) edges.push(piece.blockEnd(from + i, edges[i]));
    if (reverse) edges.reverse();
    return true;
  }
}
