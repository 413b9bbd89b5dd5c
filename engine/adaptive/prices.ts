export type PriceKind = keyof typeof BOUNDS;

/** The least, the first guess and the most. Bounds keep a hiccup from ruling. */
const BOUNDS = {
  filterCheck: [20, 100, 2_000],
  cachedBlock: [200, 600, 10_000],
  fileRead: [1_500, 4_000, 200_000],
  seek: [500, 1_500, 20_000],
  mergedByte: [1, 2.5, 100],
  storedShare: [0.02, 1, 1],
} as const;

/** The weight of one sample. Flushes and merges are few, and each is already an average. */
const READ_WEIGHT = 1 / 32;
const JOB_WEIGHT = 1 / 4;

/** What each kind of work takes on this machine, in nanoseconds, as a moving average of samples. */
export class Prices implements Record<PriceKind, number> {
  filterCheck: number = BOUNDS.filterCheck[1];
  cachedBlock: number = BOUNDS.cachedBlock[1];
  fileRead: number = BOUNDS.fileRead[1];
  /** Opening a cursor on a segment whose block is cached. */
  seek: number = BOUNDS.seek[1];
  /** For a byte as it is stored. */
  mergedByte: number = BOUNDS.mergedByte[1];
  /** Not a time: what is left of a written byte once it is compressed. */
  storedShare: number = BOUNDS.storedShare[1];

  /** `callerShare` is how much of the time that a merge runs for is taken from the caller. */
  constructor(readonly callerShare: number) {}

  observe(kind: PriceKind, sample: number): void {
    const [least, , most] = BOUNDS[kind];
    const weight = kind === "mergedByte" || kind === "storedShare" ? JOB_WEIGHT : READ_WEIGHT;
    this[kind] += (Math.min(most, Math.max(least, sample)) - this[kind]) * weight;
  }
}
