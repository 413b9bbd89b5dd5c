export type PriceKind = "filterCheck" | "cachedBlock" | "fileRead" | "seek" | "mergedByte";

/** In nanoseconds: the least, the first guess and the most. Bounds keep a hiccup from ruling. */
const BOUNDS: Record<PriceKind, readonly [number, number, number]> = {
  filterCheck: [20, 50, 200],
  cachedBlock: [200, 600, 3_000],
  fileRead: [1_500, 4_000, 200_000],
  seek: [500, 1_500, 10_000],
  mergedByte: [1, 2.5, 20],
};

/** The weight of one sample. Merges are few, and each is already an average. */
const READ_WEIGHT = 1 / 32;
const MERGE_WEIGHT = 1 / 4;

/** What each kind of work takes on this machine, in nanoseconds, as a moving average of samples. */
export class Prices implements Record<PriceKind, number> {
  filterCheck: number = BOUNDS.filterCheck[1];
  cachedBlock: number = BOUNDS.cachedBlock[1];
  fileRead: number = BOUNDS.fileRead[1];
  /** Opening a cursor on a segment whose block is cached. */
  seek: number = BOUNDS.seek[1];
  mergedByte: number = BOUNDS.mergedByte[1];

  observe(kind: PriceKind, sampleNs: number): void {
    const [least, , most] = BOUNDS[kind];
    const weight = kind === "mergedByte" ? MERGE_WEIGHT : READ_WEIGHT;
    this[kind] += (Math.min(most, Math.max(least, sampleNs)) - this[kind]) * weight;
  }
}
