import type { Clock } from "./io/clock.ts";

/** Operations between two looks at the clock and at the Workers. */
const BEAT_OPERATIONS = 64;
/** Asynchronous calls let the event loop turn at least this often. */
const TURN_MS = 4;

/**
 * Drives the store from its callers. A loop of `await db.put()` or `getSync()` never turns the
 * event loop, so timers and messages cannot be relied on to.
 */
export class Pacer {
  /** Set while the event loop is owed a turn. Asynchronous calls resolve after it. */
  turn: Promise<void> | undefined;
  private operations = 0;
  private turnedAtMs: number;

  constructor(
    private readonly clock: Clock,
    private readonly onBeat: (operations: number, monotonicMs: number) => void,
  ) {
    this.turnedAtMs = clock.monotonicMs();
  }

  /** Counts work. The layout and the memtables may change, so call it before looking at them. */
  count(operations: number): void {
    if ((this.operations += operations) >= BEAT_OPERATIONS) this.beat();
  }

  beat(): void {
    const { operations, clock } = this;
    const monotonicMs = clock.monotonicMs();
    this.operations = 0;
    if (this.turn === undefined && monotonicMs - this.turnedAtMs >= TURN_MS) {
      this.turn = clock.turn().then(() => {
        this.turn = undefined;
        this.turnedAtMs = clock.monotonicMs();
      });
    }
    this.onBeat(operations, monotonicMs);
  }

  resolve<T>(value: T): Promise<T> {
    return this.turn === undefined ? Promise.resolve(value) : this.turn.then(() => value);
  }
}
