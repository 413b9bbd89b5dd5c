import { compareBytes, matchingBytes } from "../encoding/bytes.ts";
import { ENTRY_HEADER_BYTES, keyEndOf } from "../wal/log_format.ts";

/** Groups this small are quicker to sort by insertion than to hand to the native sort. */
const SMALL_GROUP = 10;
const DIGIT_BYTES = 4;
/** As a digit's length: the key goes on beyond it. */
const CONTINUES = DIGIT_BYTES + 1;
/** Enough for the keys of the largest log. The digit's length takes the rest of their word. */
const ID_BITS = 29;
const ID_MASK = 2 ** ID_BITS - 1;

/**
 * Sorts `ids` by the keys of the log entries at `offsets[id]`, which must all differ. `onSorted` is
 * told whenever more of the first ids are in place, while their entries are still in the
 * processor's cache.
 *
 * A radix sort from the front: four key bytes and the id are packed in 64 bits for the native
 * sort, and only ties go another round. That is several times quicker than a comparator.
 */
export function sortByKey(
  bytes: Uint8Array,
  offsets: Uint32Array,
  ids: Uint32Array,
  onSorted?: (count: number) => void,
): void {
  if (ids.length <= SMALL_GROUP) return insertionSort(bytes, offsets, ids, 0, ids.length, 0);
  if (isSorted(bytes, offsets, ids)) return;
  const packed = new BigUint64Array(ids.length);
  // Little-endian, like every platform that Deno runs on: the id is in the low half.
  const halves = new Uint32Array(packed.buffer);
  const groups = [0, ids.length, 0];
  while (groups.length > 0) {
    const known = groups.pop()!, end = groups.pop()!, start = groups.pop()!;
    onSorted?.(start);
    if (end - start <= SMALL_GROUP) {
      insertionSort(bytes, offsets, ids, start, end, known);
      continue;
    }
    const depth = sharedLength(bytes, offsets, ids, start, end, known);
    pack(bytes, offsets, ids.subarray(start, end), depth, halves.subarray(2 * start));
    packed.subarray(start, end).sort();
    unpack(halves, ids, start, end, depth + DIGIT_BYTES, groups);
  }
}

/** Compares the keys of two log entries, of which the first `depth` bytes are known to match. */
export function compareEntries(bytes: Uint8Array, left: number, right: number, depth = 0): number {
  const skip = ENTRY_HEADER_BYTES + depth;
  const leftEnd = keyEndOf(bytes, left);
  return compareBytes(bytes, left + skip, leftEnd, bytes, right + skip, keyEndOf(bytes, right));
}

function pack(
  bytes: Uint8Array,
  offsets: Uint32Array,
  ids: Uint32Array,
  depth: number,
  halves: Uint32Array,
): void {
  for (let i = 0; i < ids.length; i++) {
    const offset = offsets[ids[i]];
    const start = offset + ENTRY_HEADER_BYTES + depth;
    const length = Math.min(keyEndOf(bytes, offset) - start, CONTINUES);
    let digit = 0;
    for (let j = 0; j < DIGIT_BYTES; j++) digit = digit << 8 | (j < length ? bytes[start + j] : 0);
    halves[2 * i] = length << ID_BITS | ids[i];
    halves[2 * i + 1] = digit;
  }
}

/** Takes the ids back, and pushes the groups that are tied, so that the first is on top. */
function unpack(
  halves: Uint32Array,
  ids: Uint32Array,
  start: number,
  end: number,
  known: number,
  groups: number[],
): void {
  for (let i = end - 1; i >= start; i--) {
    ids[i] = halves[2 * i] & ID_MASK;
    const isTied = i > start && halves[2 * i - 1] === halves[2 * i + 1] &&
      halves[2 * i - 2] >>> ID_BITS === CONTINUES;
    if (isTied) continue;
    if (end - i > 1) groups.push(i, end, known);
    end = i;
  }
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
    shared = known + matchingBytes(bytes, key + known, bytes, model + known, limit - known);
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
