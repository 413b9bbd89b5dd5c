// Inputs that between them reach every kind of sequence.
import { SeededRandom } from "../durability/seeded_random.ts";

export function noise(random, length, alphabet = 256) {
  return new Uint8Array(length).map(() => random.below(alphabet));
}

/** Stretches of noise and copies of earlier bytes, near and far, short and long. */
export function patchwork(random, length) {
  const bytes = new Uint8Array(length);
  for (let at = 0; at < length;) {
    const stop = Math.min(length, at + 1 + random.below(random.pick([8, 20, 40, 600])));
    const distance = 1 + random.below(Math.min(at, random.pick([4, 40, 4000, 70_000])));
    const isCopy = at > 0 && random.chance(0.6);
    for (; at < stop; at++) bytes[at] = isCopy ? bytes[at - distance] : random.below(256);
  }
  return bytes;
}

export function* samples() {
  const random = new SeededRandom(1);
  for (let length = 0; length < 600; length++) {
    yield new Uint8Array(length);
    yield noise(random, length);
    yield noise(random, length, 2);
    yield patchwork(random, length);
  }
  for (let count = 0; count < 200; count++) yield patchwork(random, 4000 + count);
  // Repeats on both sides of the furthest that a match can reach.
  for (let period = 65_533; period < 65_539; period++) {
    const pattern = patchwork(random, period);
    yield new Uint8Array(2 * period + 100).map((_, index) => pattern[index % period]);
  }
  // Around the size past which another kernel takes over, and then small again.
  for (const length of [522_000, 522_237, 522_238, 524_288, 524_289, 1_048_576, 100]) {
    yield noise(random, length);
    yield patchwork(random, length);
  }
}
