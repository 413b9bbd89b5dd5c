import { setImmediate } from "node:timers";

/** All the time that the engine knows. Tests replace it. */
export interface Clock {
  /** Milliseconds since 1970, for expiry. It may jump. */
  nowMs(): number;
  /**
   * Merges drop only what had expired by this time, if it is given. A store that follows a stream may
   * have to apply later writes again, and they must then find the same keys.
   */
  settledMs?(): number;
  /** Milliseconds since some start, for durations. */
  monotonicMs(): number;
  /** Resolves after the event loop has turned. */
  turn(): Promise<void>;
  sleep(durationMs: number): Promise<void>;
  /** Repeats `action` without keeping the process alive. Returns what stops it. */
  every(intervalMs: number, action: () => void): () => void;
}

/** Blocks the thread. */
export function sleepSync(durationMs: number): void {
  Atomics.wait(neverSignalled, 0, 0, durationMs);
}

const neverSignalled = new Int32Array(new SharedArrayBuffer(4));

export const systemClock: Clock = {
  nowMs: () => Date.now(),
  monotonicMs: () => performance.now(),
  // setImmediate, not setTimeout(0), which takes 200 times as long.
  turn: () => new Promise((resolve) => setImmediate(resolve)),
  sleep: (durationMs) => new Promise((resolve) => setTimeout(resolve, durationMs)),
  every(intervalMs, action) {
    const timer = setInterval(action, intervalMs);
    Deno.unrefTimer(timer);
    return () => clearInterval(timer);
  },
};
