/** Primitives on runs of bytes. They take offsets, since a subarray costs more than they do. */

export const EMPTY: Uint8Array = new Uint8Array(0);

/** Below this, a loop beats making a subarray for `set`. */
const SHORT_COPY_BYTES = 56;

export function compareBytes(
  left: Uint8Array,
  leftStart: number,
  leftEnd: number,
  right: Uint8Array,
  rightStart: number,
  rightEnd: number,
): number {
  const leftLength = leftEnd - leftStart;
  const rightLength = rightEnd - rightStart;
  const most = leftLength < rightLength ? leftLength : rightLength;
  const shared = matchingBytes(left, leftStart, right, rightStart, most);
  if (shared === most) return leftLength - rightLength;
  return left[leftStart + shared] - right[rightStart + shared];
}

/** How many bytes are the same from `left[leftStart]` and `right[rightStart]` on, up to `most`. */
export function matchingBytes(
  left: Uint8Array,
  leftStart: number,
  right: Uint8Array,
  rightStart: number,
  most: number,
): number {
  const end = leftStart + most | 0;
  let at = leftStart;
  // Each `| 0` spares a check for overflow, and together a third of the time.
  for (let other = rightStart; at < end && left[at] === right[other]; other = other + 1 | 0) {
    at = at + 1 | 0;
  }
  return at - leftStart;
}

export function compareKeys(left: Uint8Array, right: Uint8Array): number {
  return compareBytes(left, 0, left.length, right, 0, right.length);
}

/** Copies `source[start, end)` to `target[at]`, and returns the offset after it. */
export function copyBytes(
  source: Uint8Array,
  start: number,
  end: number,
  target: Uint8Array,
  at: number,
): number {
  if (end - start <= SHORT_COPY_BYTES) {
    for (let i = start; i < end; i = i + 1 | 0, at = at + 1 | 0) target[at] = source[i];
    return at;
  }
  target.set(end - start === source.length ? source : source.subarray(start, end), at);
  return at + end - start;
}

export function readUint16(bytes: Uint8Array, at: number): number {
  return bytes[at] | bytes[at + 1] << 8;
}

export function readUint32(bytes: Uint8Array, at: number): number {
  return (bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 | bytes[at + 3] << 24) >>> 0;
}

/** Returns the offset after it. */
export function writeUint32(bytes: Uint8Array, at: number, value: number): number {
  bytes[at] = value;
  bytes[at + 1] = value >>> 8;
  bytes[at + 2] = value >>> 16;
  bytes[at + 3] = value >>> 24;
  return at + 4;
}

export function readUint48(bytes: Uint8Array, at: number): number {
  return readUint32(bytes, at) + readUint16(bytes, at + 4) * 2 ** 32;
}

export function writeUint48(bytes: Uint8Array, at: number, value: number): void {
  writeUint32(bytes, at, value >>> 0);
  const high = Math.floor(value / 2 ** 32);
  bytes[at + 4] = high;
  bytes[at + 5] = high >>> 8;
}

/** A copy of `array` with room for at least `length` items, and at least twice as many as now. */
export function grown(array: Uint32Array, length: number): Uint32Array {
  const larger = new Uint32Array(Math.max(length, array.length * 2));
  larger.set(array);
  return larger;
}
