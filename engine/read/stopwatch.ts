import type { PriceKind, Prices } from "../adaptive/prices.ts";
import type { Clock } from "../io/clock.ts";

/** Reading the clock costs more than a filter check, so only one read in this many is timed. */
const SAMPLE_INTERVAL = 251;

/** Times a sample of reads, step by step, to keep the controller's prices current. */
export class Stopwatch {
  private countdown = SAMPLE_INTERVAL;
  private startMs = 0;

  constructor(private readonly clock: Clock, private readonly prices: Prices) {}

  /** Whether to time this read. */
  isSampled(): boolean {
    if (--this.countdown > 0) return false;
    this.countdown = SAMPLE_INTERVAL;
    return true;
  }

  start(): void {
    // The first reading warms the clock's code. The gap to the third is what a reading costs.
    this.clock.monotonicMs();
    const beforeMs = this.clock.monotonicMs();
    const afterMs = this.clock.monotonicMs();
    this.startMs = afterMs + (afterMs - beforeMs);
  }

  stop(kind: PriceKind, steps = 1): void {
    this.prices.observe(kind, (this.clock.monotonicMs() - this.startMs) * 1e6 / steps);
  }
}
