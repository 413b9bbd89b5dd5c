import { KIB, MIB } from "../limits.ts";
import { free, regrown } from "../memory/buffers.ts";

const FIRST_BYTES = 16 * KIB;
/** An arena that outgrows this goes to its full size at once. Pages cost nothing until used. */
const SMALL_BYTES = MIB;
const GROWTH = 4;

/**
 * One log's bytes in memory, at the offsets they have in its file. The memtable indexes them in
 * place, so it keeps no object for an entry.
 */
export class Arena {
  bytes: Uint8Array;
  length = 0;
  /** The most that an earlier use of `bytes` has filled. */
  private touchedBytes = 0;

  /** It may grow beyond `fullBytes`, at the price of a copy. */
  constructor(private readonly fullBytes: number) {
    this.bytes = new Uint8Array(Math.min(FIRST_BYTES, fullBytes));
  }

  get memoryBytes(): number {
    return Math.max(this.length, this.touchedBytes);
  }

  /** Makes room for `count` bytes after `length`. Holders of the old `bytes` can go on reading. */
  reserve(count: number): void {
    const needed = this.length + count;
    if (needed <= this.bytes.length) return;
    // One large write tells of more, the last of which will reach that far past the full size.
    const wanted = Math.min(
      needed <= SMALL_BYTES ? needed * GROWTH : Infinity,
      this.fullBytes + count,
    );
    const bytes = new Uint8Array(needed <= wanted ? wanted : needed + Math.ceil(this.length / 2));
    bytes.set(this.view());
    this.bytes = bytes;
    this.touchedBytes = 0;
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  view(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }

  /** Empties it, and keeps its memory. */
  clear(): void {
    this.touchedBytes = this.memoryBytes;
    this.length = 0;
  }

  /** Gives back the memory of an earlier use. No reader may hold `bytes`. */
  trim(): void {
    if (this.touchedBytes <= this.length + FIRST_BYTES) return;
    this.bytes = regrown(this.bytes, this.length, this.length + FIRST_BYTES);
    this.touchedBytes = 0;
  }

  free(): void {
    free(this.bytes);
  }
}
