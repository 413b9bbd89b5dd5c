import { scatter } from "./random.ts";

/**
 * Maps the numbers below `count` onto themselves in a random order. It keeps no table, which at ten
 * million keys would add 40 MB to the memory that is being measured.
 */
export function shuffle(count: number, seed: number): (place: number) => number {
  const halfBits = Math.ceil(Math.log2(count) / 2);
  const mask = 2 ** halfBits - 1;
  const salt = scatter(seed);
  return (place) => {
    // A Feistel network permutes a power of four; repeating it skips the numbers out of range.
    let index = place;
    do {
      let left = index >>> halfBits;
      let right = index & mask;
      left ^= scatter(right + salt) & mask;
      right ^= scatter(left - salt) & mask;
      left ^= scatter(right ^ salt) & mask;
      index = (left << halfBits) | right;
    } while (index >= count);
    return index;
  };
}
