import { EMPTY } from "../encoding/bytes.ts";
import { KIB, MIB } from "../limits.ts";

/** A ring that outgrows this takes its full size at once. Pages cost nothing until used. */
const SMALL_BYTES = MIB;
const GROWTH = 4;
/** A miss is remembered for about as long as it takes to miss a quarter of a ringful. */
const BYTES_PER_REMEMBERED_MISS = 16 * KIB;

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
  /** The hashes of items that were turned away lately. */
  private missed: Int32Array | undefined;

  constructor(readonly capacity: number) {
    this.lapStart = capacity + 1;
  }

  get usedBytes(): number {
    return this.hasWrapped ? this.capacity : this.head;
  }

  /**
   * Whether to add an item that was missed. Once the ring is full, that takes a second miss within
   * a short while: hot items soon have one, and cold ones spare the copy and the eviction.
   */
  admits(hash: number, length: number): boolean {
    if (!this.hasWrapped) return this.takes(length);
    const missed = this.missed ??= new Int32Array(
      Math.ceil(this.capacity / BYTES_PER_REMEMBERED_MISS),
    );
    const place = (hash >>> 1) % missed.length;
    const isSecond = missed[place] === hash;
    missed[place] = hash;
    return isSecond && this.takes(length);
  }

  /** Makes room for an item, unless it is so large as to push out the rest. */
  takes(length: number): boolean {
    return length * 8 <= this.capacity && this.reserve(length);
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
    if (offset < 0 && offset + this.capacity < this.head) return -1;
    const found = offset < 0 ? offset + this.capacity : offset;
    // Addresses are doubles. Those that are used to index must not be, or all that follows is too.
    return found < 2 ** 31 ? found | 0 : found;
  }

  /** Moves an item that is soon to be overwritten to the front. Returns its address from now on. */
  renew(address: number, length: number): number {
    const start = this.locate(address);
    const ahead = start >= this.head ? start - this.head : start + this.capacity - this.head;
    const moves = ahead * 4 < this.capacity && this.reserve(length);
    return moves ? this.add(this.bytes, start, start + length) : address;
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
