/** Skewed choices of a key, each in constant time and with no table. */
import { type Random, scatter } from "./random.ts";

const YCSB_EXPONENT = 0.99;
/** YCSB draws from this many ranks whatever the number of keys, and hashes the rank to a key. */
const YCSB_RANKS = 10_000_000_000;

/**
 * Returns a sampler of ranks below its argument, rank `r` with a weight of `(r + 1) ** -exponent`.
 * The method is Hörmann and Derflinger's rejection-inversion; the exponent must not be 1.
 */
export function zipf(random: Random, exponent: number): (ranks: number) => number {
  const power = 1 - exponent;
  const area = (x: number): number => x ** power / power;
  const inverseArea = (y: number): number => (y * power) ** (1 / power);
  const lowestArea = area(1.5) - 1;
  const alwaysAccepted = 2 - inverseArea(area(2.5) - 2 ** -exponent);
  let knownRanks = 0;
  let areaSpan = 0;
  return (ranks) => {
    if (ranks !== knownRanks) {
      knownRanks = ranks;
      areaSpan = area(ranks + 0.5) - lowestArea;
    }
    while (true) {
      const y = lowestArea + random.fraction() * areaSpan;
      const x = inverseArea(y);
      const place = Math.min(ranks, Math.max(1, Math.round(x)));
      if (place - x <= alwaysAccepted || y >= area(place + 0.5) - place ** -exponent) {
        return place - 1;
      }
    }
  };
}

/** YCSB's "zipfian": the popular keys are scattered over the whole key space. */
export function scrambledZipfian(random: Random, keys: number): () => number {
  const nextRank = zipf(random, YCSB_EXPONENT);
  // The 1 keeps the most popular rank off the first key, as scatter(0) is 0.
  return () => (scatter(nextRank(YCSB_RANKS) + 1) >>> 0) % keys;
}

/** YCSB's "latest": of the keys that exist at the call, the newest are the most popular. */
export function latest(random: Random): (keys: number) => number {
  const nextRank = zipf(random, YCSB_EXPONENT);
  return (keys) => keys - 1 - nextRank(keys);
}
