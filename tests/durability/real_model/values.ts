// Values are views of two long arrays, so the model holds any number of them at no cost.
import { SeededRandom } from "../seeded_random.ts";

const MIB = 2 ** 20;
const SOURCE_BYTES = 4 * MIB;

let sources;

function makeSources() {
  const random = new SeededRandom(1);
  const noise = new Uint32Array(SOURCE_BYTES / 4).map(() => random.below(2 ** 32));
  let text = "";
  while (text.length < SOURCE_BYTES) {
    text += `{"id":${random.below(1e6)},"state":"${random.pick(["open", "paid", "sent"])}"}`;
    if (random.chance(0.01)) text += "\0".repeat(random.below(600));
  }
  return [new Uint8Array(noise.buffer), new TextEncoder().encode(text)];
}

/** For each mix of values, the sizes that a length is drawn up to. */
export const VALUE_MIXES = {
  empty: [0],
  tiny: [0, 1, 8, 8],
  small: [0, 8, 40, 130, 300],
  varied: [0, 8, 8, 40, 130, 130, 300, 300, 1000, 5000],
};
export const HUGE_VALUES = [20_000, 70_000, 600_000, 3 * MIB];

/** Half of the values compress well, and half not at all. */
export function drawValue(random, sizes) {
  const size = random.pick(sizes);
  const length = size - random.below(size / 2);
  const start = random.below(SOURCE_BYTES - length);
  return random.pick(sources ??= makeSources()).subarray(start, start + length);
}
