import { type Scheduler, STOP_OVERLAP } from "../scheduling/scheduler.ts";
import { AmethystError } from "../errors.ts";
import { MAX_FROZEN } from "../memtable/memtable_queue.ts";
import type { StoreState } from "../metadata/store_state.ts";

/** Writers begin to slow down when this many segments overlap. */
const SLOW_OVERLAP = 20;
/** The delay for each byte when pressure is half way to a stop. */
const DELAY_MS_PER_BYTE = 2e-6;
/** Timers cannot do less. */
const LEAST_SLEEP_MS = 1;
const MOST_SLEEP_MS = 100;
const MAX_BLOCK_MS = 30_000;

/**
 * Holds writers back when background work falls behind. A write always takes effect when it is
 * called, which keeps call order; what waits is its promise.
 */
export class Throttle {
  private debtMs = 0;
  private homeCheckedAtMs = -Infinity;
  private pause: Promise<void> | undefined;

  constructor(private readonly state: StoreState, private readonly scheduler: Scheduler) {}

  /** Throws unless a write may go ahead. */
  admit(): void {
    const { scheduler, state: { memtables, clock, fileSystem } } = this;
    // Once in each millisecond. The wall clock will do for that, and is the cheaper to read.
    const nowMs = clock.nowMs();
    if (nowMs !== this.homeCheckedAtMs) {
      fileSystem.check();
      this.homeCheckedAtMs = nowMs;
    }
    if (scheduler.failure !== undefined) throw scheduler.failure;
    if (memtables.fill < 1) return;
    if (scheduler.canFreeze) scheduler.advance();
    if (memtables.isOverfull) this.block();
    if (memtables.fill >= 1 && scheduler.flushError !== undefined) throw scheduler.flushError;
  }

  /** Called after a write of `bytes`. Returns what its caller must wait for, if anything. */
  charge(bytes: number): Promise<void> | undefined {
    const { scheduler, state: { memtables, clock } } = this;
    if (memtables.fill >= 1 && scheduler.canFreeze) scheduler.advance();
    if (this.pause !== undefined) return this.pause;
    if (memtables.frozenCount < MAX_FROZEN && scheduler.overlap <= SLOW_OVERLAP) return undefined;
    if (memtables.fill >= 1) return this.hold(scheduler.waitUntil(() => this.hasRoomOrNeverWill()));
    const pressure = Math.min(
      0.99,
      Math.max(
        memtables.frozenCount < MAX_FROZEN ? 0 : memtables.fill,
        (scheduler.overlap - SLOW_OVERLAP) / (STOP_OVERLAP - SLOW_OVERLAP),
      ),
    );
    this.debtMs += bytes * DELAY_MS_PER_BYTE * pressure / (1 - pressure);
    if (this.debtMs < LEAST_SLEEP_MS) return undefined;
    return this.hold(clock.sleep(Math.min(this.debtMs, MOST_SLEEP_MS)));
  }

  /** The waiting write is already in the log, so a failure releases it, and refuses the next. */
  private hasRoomOrNeverWill(): boolean {
    const { memtables, isClosed } = this.state;
    return memtables.fill < 1 || isClosed || this.scheduler.flushError !== undefined;
  }

  private hold(until: Promise<void>): Promise<void> {
    const { clock, totals } = this.state;
    const startMs = clock.monotonicMs();
    this.debtMs = 0;
    return this.pause = until.then(() => {
      this.pause = undefined;
      totals.stallMs += clock.monotonicMs() - startMs;
    });
  }

  /** The only way to bound the memory of a caller who awaits nothing. */
  private block(): void {
    const { clock, totals, directory } = this.state;
    const startMs = clock.monotonicMs();
    while (!this.hasRoomOrNeverWill()) {
      if (clock.monotonicMs() - startMs > MAX_BLOCK_MS) {
        throw new AmethystError(
          "IO",
          `Cannot write to "${directory}": no flush has finished in ${MAX_BLOCK_MS} ms.`,
        );
      }
      this.scheduler.runner.block();
    }
    totals.stallMs += clock.monotonicMs() - startMs;
  }
}
