// What a seed decides about a store before its first step.
import { drawKeys, KEY_SHAPES } from "./keys.ts";

const KIB = 1024;
const MIB = 1024 * KIB;

/** From a file for every write to a file of tens of thousands of keys. */
export const SCALES = {
  tiny: {
    keyCount: 400,
    batchKeys: 30,
    memtableBytes: [256, 2 * KIB, 16 * KIB],
    valueMixes: ["tiny", "small", "varied"],
  },
  medium: {
    keyCount: 5000,
    batchKeys: 400,
    memtableBytes: [64 * KIB, 256 * KIB, MIB],
    valueMixes: ["empty", "small", "varied", "varied"],
  },
  large: {
    keyCount: 60_000,
    batchKeys: 2000,
    memtableBytes: [4 * MIB, 32 * MIB],
    valueMixes: ["empty", "tiny", "small"],
  },
};

export function drawPlan(random, scale) {
  const { keyCount, batchKeys, valueMixes } = SCALES[scale];
  const all = Object.keys(KEY_SHAPES);
  // Long keys are few, so a large store has one shape that is not.
  const first = random.pick(scale === "large" ? all.filter((name) => !name.endsWith("KiB")) : all);
  const others = Array.from({ length: random.pick([0, 0, 1, 3]) }, () => random.pick(all));
  const shapes = [...new Set([first, ...others])];
  const keys = drawKeys(random, shapes, keyCount);
  return {
    shapes,
    keys,
    batchKeys: Math.min(batchKeys, keys.length >> 2),
    valueMix: random.pick(valueMixes),
  };
}

/** Each opening has other options, so files written under different ones meet. */
export function drawOptions(random, scale) {
  return {
    strategy: random.pick(["adaptive", "adaptive", "tiered", "leveled"]),
    memtableBytes: random.pick(SCALES[scale].memtableBytes),
    cacheBytes: random.pick([0, 8 * KIB, 256 * KIB, 16 * MIB]),
    indexCacheBytes: random.pick([0, 8 * KIB, 256 * KIB, 16 * MIB]),
    bloomBitsPerKey: random.pick([0, 1, 10, 10]),
    compression: random.pick(["lz4", "lz4", "none"]),
    cooldownMs: 0,
  };
}
