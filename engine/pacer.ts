import type { Clock } from "./io/clock.ts";

/** Operations between two looks at the clock and at the Workers. */
const BEAT_OPERATIONS = 64;
/** Asynchronous calls let the event loop turn at least this often. */
const TURN_MS = 4;
/** Marks a call that counts its own work, so that the clock need not be read for each. */
export const QUICK = true;

/**
 * Drives the store from its callers. A loop of `await db.put()` or `getSync()` never turns the
 * event loop, so timers and messages cannot be relied on to.
 */
export class Pacer {
  /** Set while the event loop is owed a turn. Asynchronous calls resolve after it. */
  turn: Promise<void> | undefined;
  private operations = 0;
  private calls = 0;
  private turnedAtMs: number;

  constructor(
    private readonly clock: Clock,
    private readonly onBeat: (operations: number, monotonicMs: number) => void,
    owesTurn = false,
  ) {
    this.turnedAtMs = owesTurn ? -Infinity : clock.monotonicMs();
  }

  /**
   * Counts work, each 4 KiB of it as one more operation. The layout and the memtables may change,
   * so do not call it in the middle of a look at them.
   */
  count(operations: number, bytes = 0): void {
    if ((this.operations += operations + (bytes >>> 12)) >= BEAT_OPERATIONS) this.beat();
  }

  beat(): void {
    const { operations, clock } = this;
    const monotonicMs = clock.monotonicMs();
    this.operations = this.calls = 0;
    if (this.turn === undefined && monotonicMs - this.turnedAtMs >= TURN_MS) {
      this.turn = clock.turn().then(() => {
        this.turn = undefined;
        this.turnedAtMs = clock.monotonicMs();
      });
    }
    this.onBeat(operations, monotonicMs);
  }

  /**
   * The one way from an asynchronous method to its promise. It runs `action` now, and settles as
   * that does, but not before any turn that is owed.
   */
  call<T>(action: () => T | Promise<T>, isQuick = false): Promise<T> {
    // Not `async`, which would cost two more ticks whenever `action` returns a promise.
    let outcome: Promise<T>;
    try {
      outcome = Promise.resolve(action());
    } catch (error) {
      outcome = Promise.reject(error);
      // A refusal may have followed much work, none of which was counted.
      isQuick = false;
    }
    if (!isQuick || ++this.calls >= BEAT_OPERATIONS) this.beat();
    const { turn } = this;
    return turn === undefined ? outcome : outcome.finally(() => turn);
  }
}
