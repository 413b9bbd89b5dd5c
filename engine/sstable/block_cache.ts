import { EMPTY } from "../encoding/bytes.ts";

/** A prime, so as not to fall in step with a loop over a few segments. */
const ADMISSION_INTERVAL = 7;

/**
 * Blocks in one ring of memory, oldest overwritten first. An address counts all the bytes that
 * have passed through the ring, so a stale one is recognised by arithmetic: eviction costs nothing,
 * and there is no object per block for the collector to trace.
 */
export class BlockCache {
  bytes: Uint8Array = EMPTY;
  /** The address of the ring's first byte on this lap. Address 0 is thus stale from the start. */
  private lapStart: number;
  private head = 0;
  private misses = 0;

  constructor(private readonly capacity: number) {
    this.lapStart = capacity + 1;
  }

  get usedBytes(): number {
    return this.hasWrapped ? this.capacity : this.head;
  }

  private get hasWrapped(): boolean {
    return this.lapStart > this.capacity + 1;
  }

  /**
   * One large block must not push out all the others. And once the ring is full, only some misses
   * get in: hot blocks soon do, and cold ones mostly spare the copy and the eviction.
   */
  admits(length: number): boolean {
    if (length * 8 > this.capacity) return false;
    return !this.hasWrapped || ++this.misses % ADMISSION_INTERVAL === 0;
  }

  /** Where the block at `address` is in `bytes`, or -1 if it has been overwritten. */
  locate(address: number): number {
    const offset = address - this.lapStart;
    if (offset >= 0) return offset;
    return offset + this.capacity >= this.head ? offset + this.capacity : -1;
  }

  /** Whether the block at `offset` is soon to be overwritten, and so worth moving if it is hit. */
  isAging(offset: number): boolean {
    const ahead = offset >= this.head ? offset - this.head : offset + this.capacity - this.head;
    return this.hasWrapped && ahead * 4 < this.capacity;
  }

  /** Claims `length` bytes, and returns their offset. */
  allocate(length: number): number {
    if (this.bytes === EMPTY) this.bytes = new Uint8Array(this.capacity);
    if (this.head + length > this.capacity) {
      this.lapStart += this.capacity;
      this.head = 0;
    }
    this.head += length;
    return this.head - length;
  }

  /** The address of the bytes just claimed at `offset`. */
  addressOf(offset: number): number {
    return this.lapStart + offset;
  }

  release(): void {
    this.bytes = EMPTY;
  }
}
