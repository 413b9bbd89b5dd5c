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

  stop(kind: PriceKind): void {
    this.prices.observe(kind, this.elapsedNs());
  }

  /** What the seeks of a scan took beyond their price is owed to its file reads, if it made any. */
  stopSeeks(seeks: number, fileReads: number): void {
    const { prices } = this;
    if (fileReads === 0) prices.observe("seek", this.elapsedNs() / seeks);
    else prices.observe("fileRead", (this.elapsedNs() - seeks * prices.seek) / fileReads);
  }

  private elapsedNs(): number {
    return (this.clock.monotonicMs() - this.startMs) * 1e6;
  }
}
