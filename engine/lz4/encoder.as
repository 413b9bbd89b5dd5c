// AssemblyScript. After a change, run `deno task build:lz4`.

import { CONTINUED, copyVectors, MIN_MATCH_BYTES, VECTOR_BYTES } from "./sequence";

// The end-of-block rule: no match starts in the last 12 bytes, or reaches into the last 5.
const NO_MATCH_START_BYTES: usize = 12;
const LAST_LITERAL_BYTES: usize = 5;

/**
 * The match table lies at address 0. For each hash of four bytes, it has the low 16 bits of the
 * address where they were last seen, which is all that a distance needs.
 */
const HASH_BITS = 13;
const TABLE_BYTES: usize = 2 << HASH_BITS;
/** The search takes longer steps after every 2 ** this misses, and so hurries through noise. */
const PATIENCE_BITS: usize = 5;
/** A match shorter than this gives way to a longer one that starts a byte later. */
const SHORT_MATCH_BYTES: usize = 8;

@inline
function slotOf(at: usize): usize {
  return <usize> (load<u32>(at) * 0x9e3779b1 >>> 32 - HASH_BITS) << 1;
}

@inline
function remember(at: usize): void {
  store<u16>(slotOf(at), <u16> at);
}

/** Remembers the four bytes at `at`. Returns how far back they also are, or 0. */
@inline
function probe(at: usize): usize {
  const slot = slotOf(at);
  const distance = at - <usize> load<u16>(slot) & 0xffff;
  store<u16>(slot, <u16> at);
  return load<u32>(at - distance) == load<u32>(at) ? distance : 0;
}

/** Returns where the bytes from `at` on first differ from those `distance` back, or `limit`. */
@inline
function matchEnd(at: usize, distance: usize, limit: usize): usize {
  do {
    const differing = i8x16.bitmask(i8x16.eq(v128.load(at), v128.load(at - distance))) ^ 0xffff;
    if (differing != 0) return min(at + <usize> ctz(differing), limit);
    at += VECTOR_BYTES;
  } while (at < limit);
  return limit;
}

/** Returns how far back from `at`, down to `limit`, the bytes equal those `distance` before. */
@inline
function matchStart(at: usize, distance: usize, limit: usize): usize {
  while (at > limit && load<u8>(at - 1) == load<u8>(at - 1 - distance)) at--;
  return at;
}

/** Writes what a token's half cannot hold of `length`. Like those below, returns where it ended. */
@inline
function writeMoreLength(to: usize, length: usize): usize {
  if (length < CONTINUED) return to;
  for (length -= CONTINUED; length >= 255; length -= 255) store<u8>(to++, 255);
  store<u8>(to, <u8> length);
  return to + 1;
}

@inline
function writeLiterals(to: usize, from: usize, length: usize, matchHalf: usize): usize {
  store<u8>(to, <u8> (min(length, CONTINUED) << 4 | matchHalf));
  to = writeMoreLength(to + 1, length);
  copyVectors(to, from, to + length);
  return to + length;
}

@inline
function writeSequence(to: usize, literals: usize, at: usize, stop: usize, distance: usize): usize {
  const length = stop - at - MIN_MATCH_BYTES;
  to = writeLiterals(to, literals, at - literals, min(length, CONTINUED));
  store<u16>(to, <u16> distance);
  return writeMoreLength(to + 2, length);
}

/**
 * Compresses `[start, end)` to `to`, and returns where the block ends. `start` must be a multiple
 * of 64 KiB, so that an empty slot of the table points into the input. Input and output need 32
 * spare bytes after them.
 */
export function compress(start: usize, end: usize, to: usize): usize {
  memory.fill(0, 0, TABLE_BYTES);
  const lastStart = end - NO_MATCH_START_BYTES, limit = end - LAST_LITERAL_BYTES;
  let literals = start, at = start + 1;
  let misses: usize = 0;
  while (at <= lastStart) {
    let distance = probe(at);
    if (distance == 0) {
      at += 1 + (misses++ >> PATIENCE_BITS);
      continue;
    }
    let stop = matchEnd(at + MIN_MATCH_BYTES, distance, limit);
    if (stop - at < SHORT_MATCH_BYTES && at < lastStart) {
      const nextDistance = probe(at + 1);
      if (nextDistance != 0) {
        const nextStop = matchEnd(at + 1 + MIN_MATCH_BYTES, nextDistance, limit);
        if (nextStop > stop + 1) {
          at++;
          distance = nextDistance;
          stop = nextStop;
        }
      }
    }
    // The search skips the inside of a match. Later matches most often begin near its edges.
    remember(at + 1);
    remember(stop - 2);
    remember(stop - 1);
    at = matchStart(at, distance, max(literals, start + distance));
    to = writeSequence(to, literals, at, stop, distance);
    literals = at = stop;
    misses = 0;
  }
  return writeLiterals(to, literals, end - literals, 0);
}
