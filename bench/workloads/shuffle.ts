import { scatter } from "./random.ts";

/**
 * Maps the numbers below `count` onto themselves in a random order. It keeps no table, which at ten
 * million keys would add 40 MB to the memory that is being measured.
 */
export function shuffle(count: number, seed: number): (place: number) => number {
  const halfBits = Math.ceil(Math.log2(count) / 2);
  const mask = 2 ** halfBits - 1;
  // If the first and the last agreed, the network would be its own inverse, and a repeat would undo it.
  const [first, second, third] = [1, 2, 3].map((round) => scatter(3 * seed + round));
  return (place) => {
    // A Feistel network permutes a power of four; repeating it skips the numbers out of range.
    let index = place;
    do {
      let left = index >>> halfBits;
      let right = index & mask;
      left ^= scatter(right + first) & mask;
      right ^= scatter(left + second) & mask;
      left ^= scatter(right + third) & mask;
      index = (left << halfBits) | right;
    } while (index >= count);
    return index;
  };
}
