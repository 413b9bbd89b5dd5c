import { Buffer } from "node:buffer";
import { SeededRandom } from "../durability/seeded_random.ts";

/** The reference order, which owes nothing to the engine. */
export const byBytes = (left, right) => Buffer.compare(left, right);

/**
 * Distinct keys in no order. They come from so few byte values that many are prefixes of each
 * other, or differ only in trailing zeros.
 */
export function awkwardKeys(seed, count, prefix = []) {
  const random = new SeededRandom(seed);
  const keys = new Map();
  while (keys.size < count) {
    const tail = Array.from({ length: random.below(12) }, () => random.pick([0, 0, 1, 0x80, 0xff]));
    keys.set(tail.join(), Uint8Array.from([...prefix, ...tail]));
  }
  return [...keys.values()];
}
