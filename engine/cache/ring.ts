import { EMPTY } from "../encoding/bytes.ts";

/**
 * Memory in which the oldest bytes are overwritten first. An address counts all the bytes that have
 * passed through the ring, so a stale one is recognised by arithmetic: eviction costs nothing, and
 * there is no object per item for the collector to trace.
 */
export class Ring {
  /** Empty until `reserve`. Its pages then take memory only as they are filled. */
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

  /** Returns whether the ring has its memory, which the system may refuse. */
  reserve(): boolean {
    try {
      if (this.bytes === EMPTY) this.bytes = new Uint8Array(this.capacity);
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

  /** Copies `source[start, end)`, which may lie in the ring, and returns its address. */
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
