import { EMPTY } from "../encoding/bytes.ts";
import { MIB } from "../limits.ts";

/** A ring that outgrows this takes its full size at once. Pages cost nothing until used. */
const SMALL_BYTES = MIB;
const GROWTH = 4;

/**
 * Memory in which the oldest bytes are overwritten first. An address counts all the bytes that have
 * passed through the ring, so a stale one is recognised by arithmetic: eviction costs nothing, and
 * there is no object per item for the collector to trace.
 */
export class Ring {
  bytes: Uint8Array = EMPTY;
  hasWrapped = false;
  /** The address of the ring's first byte on this lap. Address 0 is thus stale from the start. */
  private lapStart: number;
  private head = 0;

  constructor(readonly capacity: number) {
    this.lapStart = capacity + 1;
  }

  get usedBytes(): number {
    return this.hasWrapped ? this.capacity : this.head;
  }

  /** Makes room for an item. Returns false if the system refuses the memory. */
  reserve(length: number): boolean {
    const needed = Math.min(this.head + length, this.capacity);
    if (needed <= this.bytes.length) return true;
    try {
      const wanted = needed <= SMALL_BYTES ? needed * GROWTH : Infinity;
      const bytes = new Uint8Array(Math.min(wanted, this.capacity));
      bytes.set(this.bytes.subarray(0, this.head));
      this.bytes = bytes;
      return true;
    } catch {
      return false;
    }
  }

  /** Where the item at `address` is in `bytes`, or -1 if it has been overwritten. */
  locate(address: number): number {
    const offset = address - this.lapStart;
    if (offset >= 0) return offset;
    return offset + this.capacity >= this.head ? offset + this.capacity : -1;
  }

  /** Whether the item at `offset` is soon to be overwritten, and so worth moving if it is used. */
  isAging(offset: number): boolean {
    const ahead = offset >= this.head ? offset - this.head : offset + this.capacity - this.head;
    return ahead * 4 < this.capacity;
  }

  /** Copies `source[start, end)`, which may lie in the ring, to the room reserved. Returns its address. */
  add(source: Uint8Array, start: number, end: number): number {
    if (this.head + end - start > this.capacity) {
      this.lapStart += this.capacity;
      this.head = 0;
      this.hasWrapped = true;
    }
    const offset = this.head;
    if (source === this.bytes) this.bytes.copyWithin(offset, start, end);
    else this.bytes.set(source.subarray(start, end), offset);
    this.head += end - start;
    return this.lapStart + offset;
  }
}
