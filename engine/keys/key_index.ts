import { compareBytes } from "../encoding/bytes.ts";
import { sharedPrefixLength } from "./key_range.ts";

/** Where searches add up the key comparisons that they make. */
export interface ComparisonCounter {
  comparisons: number;
}

/** As many bytes as a double holds exactly. */
const DIGEST_BYTES = 6;

/**
 * Binary search over sorted keys. The six bytes after their common prefix are kept as numbers in
 * one array, so that most steps compare two doubles and never touch the keys.
 */
export class KeyIndex {
  readonly count: number;
  private readonly prefixLength: number;
  private readonly digests: Float64Array;

  /** Key `i` is `bytes[offsets[i], offsets[i + 1])`. */
  constructor(private readonly bytes: Uint8Array, private readonly offsets: Uint32Array) {
    const count = this.count = offsets.length - 1;
    const shared = this.prefixLength = count === 0
      ? 0
      : sharedPrefixLength({ start: this.keyAt(0), end: this.keyAt(count - 1) });
    this.digests = new Float64Array(count);
    for (let i = 0; i < count; i++) {
      this.digests[i] = digest(bytes, offsets[i] + shared, offsets[i + 1]);
    }
  }

  static of(keys: readonly Uint8Array[]): KeyIndex {
    const offsets = new Uint32Array(keys.length + 1);
    keys.forEach((key, i) => offsets[i + 1] = offsets[i] + key.length);
    const bytes = new Uint8Array(offsets[keys.length]);
    keys.forEach((key, i) => bytes.set(key, offsets[i]));
    return new KeyIndex(bytes, offsets);
  }

  get memoryBytes(): number {
    return this.bytes.length + this.offsets.byteLength + this.digests.byteLength;
  }

  keyAt(index: number): Uint8Array {
    return this.bytes.subarray(this.offsets[index], this.offsets[index + 1]);
  }

  /**
   * How many keys sort before `key[start, end)`, counting an equal one if `orEqual`. It is `known`
   * to have so many first bytes in common with them all.
   */
  rank(
    key: Uint8Array,
    start: number,
    end: number,
    orEqual: boolean,
    counter: ComparisonCounter,
    known = 0,
  ): number {
    const { bytes, offsets, digests, prefixLength, count } = this;
    const prefixEnd = Math.min(end, start + prefixLength);
    known = Math.min(known, prefixLength);
    const side = compareBytes(key, start + known, prefixEnd, bytes, known, prefixLength);
    counter.comparisons++;
    if (side !== 0 || count === 0) return side > 0 ? count : 0;
    const wanted = digest(key, prefixEnd, end);
    let low = this.digestsBelow(wanted);
    counter.comparisons += 32 - Math.clz32(count);
    if (low === count || digests[low] !== wanted) return low;
    for (let high = this.digestsBelow(wanted + 1); low < high; counter.comparisons++) {
      const middle = low + high >>> 1;
      const from = offsets[middle] + prefixLength;
      const order = compareBytes(bytes, from, offsets[middle + 1], key, prefixEnd, end);
      if (order < 0 || (order === 0 && orEqual)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Arithmetic in place of a branch, which the processor would mispredict every other time. */
  private digestsBelow(wanted: number): number {
    const { digests } = this;
    let low = 0;
    for (let length = this.count; length > 1; length -= length >> 1) {
      low += length >> 1 & -(digests[low + (length >> 1) - 1] < wanted);
    }
    return low + +(digests[low] < wanted);
  }
}

/** For searches that no user's read asked for. */
export const UNCOUNTED: ComparisonCounter = { comparisons: 0 };

/** Six bytes as a number, padded with zeros. Keys whose digests differ sort as those do. */
function digest(bytes: Uint8Array, start: number, end: number): number {
  if (start + DIGEST_BYTES <= end) {
    return (bytes[start] << 16 | bytes[start + 1] << 8 | bytes[start + 2]) * 2 ** 24 +
      (bytes[start + 3] << 16 | bytes[start + 4] << 8 | bytes[start + 5]);
  }
  let value = 0;
  for (let i = start; i < start + DIGEST_BYTES; i++) value = value * 256 + (i < end ? bytes[i] : 0);
  return value;
}
