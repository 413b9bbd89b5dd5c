/** Varints and length-prefixed bytes, for the structures that are read once: indexes, manifests. */

import { DamageError } from "../errors.ts";
import { MAX_KEY_BYTES } from "../limits.ts";
import { copyBytes } from "./bytes.ts";
import { type KeyRange, restoredEnd, storedEnd } from "../keys/key_range.ts";

/** Seven bits in each of eight bytes hold every safe integer. */
export const MAX_VARINT_BYTES = 8;

/** Returns the offset after it. */
export function writeVarint(bytes: Uint8Array, at: number, value: number): number {
  for (; value >= 0x80; value = value < 2 ** 31 ? value >> 7 : Math.floor(value / 0x80)) {
    bytes[at++] = value & 0x7f | 0x80;
  }
  bytes[at] = value;
  return at + 1;
}

/** A buffer that grows as it is appended to. */
export class ByteWriter {
  bytes: Uint8Array;
  length = 0;

  constructor(capacity = 1024) {
    this.bytes = new Uint8Array(capacity);
  }

  /** Makes room for `count` more bytes. */
  reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.grow(count);
  }

  varint(value: number): void {
    this.reserve(MAX_VARINT_BYTES);
    this.length = writeVarint(this.bytes, this.length, value);
  }

  raw(source: Uint8Array, start = 0, end = source.length): void {
    this.reserve(end - start);
    this.length = copyBytes(source, start, end, this.bytes, this.length);
  }

  key(source: Uint8Array, start = 0, end = source.length): void {
    this.varint(end - start);
    this.raw(source, start, end);
  }

  range(range: KeyRange): void {
    this.key(range.start);
    this.key(storedEnd(range.end));
  }

  view(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }

  private grow(count: number): void {
    // An eighth to spare, so that a little more after one large item does not move it again.
    const capacity = Math.max(Math.ceil((this.length + count) * 9 / 8), this.bytes.length * 2);
    const larger = new Uint8Array(capacity);
    larger.set(this.view());
    this.bytes = larger;
  }
}

/** Reads what `ByteWriter` wrote. Anything out of bounds is reported as damage to `path`. */
export class ByteReader {
  position = 0;

  constructor(readonly bytes: Uint8Array, private readonly path: string) {}

  check(holds: boolean, problem: string): asserts holds {
    if (!holds) throw new DamageError(this.path, problem);
  }

  varint(): number {
    let value = 0;
    const end = Math.min(this.bytes.length, this.position + MAX_VARINT_BYTES);
    for (let scale = 1; this.position < end; scale *= 0x80) {
      const byte = this.bytes[this.position++];
      value += (byte & 0x7f) * scale;
      if (!Number.isSafeInteger(value)) break;
      if (byte < 0x80) return value;
    }
    throw new DamageError(this.path, "a number is cut short or too large");
  }

  /** How many items follow. Each takes a byte at least, which bounds what callers allocate. */
  count(): number {
    const count = this.varint();
    this.check(count <= this.bytes.length - this.position, "a length runs past the end");
    return count;
  }

  /** A view into the bytes that are being read. */
  key(): Uint8Array {
    const length = this.count();
    // A bound may be the successor of the longest key. Any longer would pass for the end of keys.
    this.check(length <= MAX_KEY_BYTES + 1, "a key is too long");
    this.position += length;
    return this.bytes.subarray(this.position - length, this.position);
  }

  range(): KeyRange {
    return { start: this.key(), end: restoredEnd(this.key()) };
  }

  finish(): void {
    this.check(this.position === this.bytes.length, "stray bytes follow the last field");
  }
}
