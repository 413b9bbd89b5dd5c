import { EMPTY } from "../encoding/bytes.ts";
import { invalidArgument } from "../errors.ts";
import { MIB } from "../limits.ts";

/** A larger cache is allocated at once, so that one that the system refuses fails the open. */
const LAZY_BYTES = 256 * MIB;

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
  private missedBytes = 0;

  constructor(private readonly capacity: number) {
    this.lapStart = capacity + 1;
    if (capacity > LAZY_BYTES) this.reserve();
  }

  get usedBytes(): number {
    return this.hasWrapped ? this.capacity : this.head;
  }

  private get hasWrapped(): boolean {
    return this.lapStart > this.capacity + 1;
  }

  /** Counts a miss, and returns its time on a clock that runs in missed bytes. */
  miss(length: number): number {
    return this.missedBytes += length;
  }

  /**
   * Once the ring is full, a block gets in only on its second miss within a short while: hot ones
   * soon do, and cold ones spare the copy and the eviction. No large block may push out the rest.
   */
  admits(length: number, lastMissedAt: number): boolean {
    if (length * 8 > this.capacity) return false;
    return !this.hasWrapped || (this.missedBytes - lastMissedAt) * 4 < this.capacity;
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
    if (this.bytes === EMPTY) this.reserve();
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

  private reserve(): void {
    try {
      this.bytes = new Uint8Array(this.capacity);
    } catch {
      throw invalidArgument(`Cannot allocate a cache of ${this.capacity} bytes. Lower cacheBytes.`);
    }
  }
}
