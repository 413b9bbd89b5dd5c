import { compareBytes } from "../encoding/bytes.ts";
import { ENTRY_HEADER_BYTES, keyEndOf } from "../wal/log_format.ts";

/** Groups this small are quicker to sort by insertion than to hand to the native sort. */
const SMALL_GROUP = 10;
const DIGIT_BYTES = 3;
/** In a digit's low byte: the key goes on beyond the digit. */
const CONTINUES = DIGIT_BYTES + 1;

/**
 * Sorts `ids` by the keys of the log entries at `offsets[id]`, which must all differ.
 *
 * A radix sort from the front: three key bytes and the id are packed in 64 bits for the native
 * sort, and only ties go another round. That is several times quicker than a comparator.
 */
export function sortByKey(bytes: Uint8Array, offsets: Uint32Array, ids: Uint32Array): void {
  if (ids.length <= SMALL_GROUP) return insertionSort(bytes, offsets, ids, 0, ids.length, 0);
  if (isSorted(bytes, offsets, ids)) return;
  const packed = new BigUint64Array(ids.length);
  // Little-endian, like every platform that Deno runs on: the id is the low half.
  const halves = new Uint32Array(packed.buffer);
  const groups = [0, ids.length, 0];
  while (groups.length > 0) {
    const known = groups.pop()!, end = groups.pop()!, start = groups.pop()!;
    if (end - start <= SMALL_GROUP) {
      insertionSort(bytes, offsets, ids, start, end, known);
      continue;
    }
    const depth = sharedLength(bytes, offsets, ids, start, end, known);
    for (let i = start; i < end; i++) {
      halves[2 * i] = ids[i];
      halves[2 * i + 1] = digit(bytes, offsets[ids[i]], depth);
    }
    packed.subarray(start, end).sort();
    for (let first = start, i = start; i < end; i++) {
      ids[i] = halves[2 * i];
      if (i + 1 < end && halves[2 * i + 3] === halves[2 * i + 1]) continue;
      if (i > first) groups.push(first, i + 1, depth + DIGIT_BYTES);
      first = i + 1;
    }
  }
}

/** Compares the keys of two log entries, of which the first `depth` bytes are known to match. */
export function compareEntries(bytes: Uint8Array, left: number, right: number, depth = 0): number {
  const skip = ENTRY_HEADER_BYTES + depth;
  const leftEnd = keyEndOf(bytes, left);
  return compareBytes(bytes, left + skip, leftEnd, bytes, right + skip, keyEndOf(bytes, right));
}

function digit(bytes: Uint8Array, offset: number, depth: number): number {
  const start = offset + ENTRY_HEADER_BYTES + depth;
  const remaining = keyEndOf(bytes, offset) - start;
  let value = 0;
  for (let i = 0; i < DIGIT_BYTES; i++) value = value << 8 | (i < remaining ? bytes[start + i] : 0);
  return value << 8 | Math.min(remaining, CONTINUES);
}

function sharedLength(
  bytes: Uint8Array,
  offsets: Uint32Array,
  ids: Uint32Array,
  start: number,
  end: number,
  known: number,
): number {
  const model = offsets[ids[start]] + ENTRY_HEADER_BYTES;
  let shared = keyEndOf(bytes, offsets[ids[start]]) - model;
  for (let i = start + 1; i < end && shared > known; i++) {
    const key = offsets[ids[i]] + ENTRY_HEADER_BYTES;
    const limit = Math.min(shared, keyEndOf(bytes, offsets[ids[i]]) - key);
    shared = known;
    while (shared < limit && bytes[key + shared] === bytes[model + shared]) shared++;
  }
  return shared;
}

function isSorted(bytes: Uint8Array, offsets: Uint32Array, ids: Uint32Array): boolean {
  for (let i = 1; i < ids.length; i++) {
    if (compareEntries(bytes, offsets[ids[i - 1]], offsets[ids[i]]) > 0) return false;
  }
  return true;
}

function insertionSort(
  bytes: Uint8Array,
  offsets: Uint32Array,
  ids: Uint32Array,
  start: number,
  end: number,
  depth: number,
): void {
  for (let i = start + 1; i < end; i++) {
    const id = ids[i];
    let place = i;
    while (
      place > start && compareEntries(bytes, offsets[ids[place - 1]], offsets[id], depth) > 0
    ) {
      ids[place] = ids[--place];
    }
    ids[place] = id;
  }
}
