import { KIB } from "../limits.ts";

/** Above this, overlapping reads gains more than a trip through the event loop costs. */
const SLOW_MS = 0.15;
/** A longer read counts as several, since even copying it takes time. */
const READ_BYTES = 64 * KIB;
const WEIGHT = 1 / 8;
/** So that one pause of the thread does not pass for a slow disk. */
const MOST_SAMPLE_MS = 1;
/** A slow disk is still read on the thread for this share of the time, to notice when it recovers. */
const PROBING_SHARE = 1 / 32;

/** While all is well, only one read in this many is timed: that costs a tenth of a read. */
const SAMPLE_INTERVAL = 4;

/** Judges, from the reads that block the thread, whether the next one should. */
export class ReadGauge {
  private meanMs = 0;
  private reads = 0;
  private probeAtMs = 0;

  /** Whether to time the next read. */
  isSampled(): boolean {
    return this.meanMs > SLOW_MS / 4 || this.reads++ % SAMPLE_INTERVAL === 0;
  }

  isSlow(monotonicMs: number): boolean {
    return this.meanMs > SLOW_MS && monotonicMs < this.probeAtMs;
  }

  observe(startMs: number, endMs: number, bytes: number): void {
    const sampleMs = (endMs - startMs) / Math.max(1, bytes / READ_BYTES);
    this.meanMs += (Math.min(sampleMs, MOST_SAMPLE_MS) - this.meanMs) * WEIGHT;
    this.probeAtMs = startMs + (endMs - startMs) / PROBING_SHARE;
  }
}
