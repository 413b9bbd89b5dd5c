import { systemClock } from "../../engine/io/clock.ts";

/** A clock that moves only when told to, or when something sleeps. */
export class ManualClock {
  elapsedMs = 0;
  /** Time that only durations see. */
  blockedMs = 0;
  #timers = new Set<() => void>();

  nowMs() {
    return 1_700_000_000_000 + this.elapsedMs;
  }

  monotonicMs() {
    return this.elapsedMs + this.blockedMs;
  }

  turn() {
    return systemClock.turn();
  }

  sleep(durationMs) {
    this.elapsedMs += Math.ceil(durationMs);
    return this.turn();
  }

  every(_intervalMs, action) {
    this.#timers.add(action);
    return () => this.#timers.delete(action);
  }

  /** Moves time on, and fires each timer once. */
  advance(durationMs) {
    this.elapsedMs += durationMs;
    for (const action of this.#timers) action();
  }
}
