/**
 * Keeps a loop of awaited calls from starving timers and sockets. The store does that for its own
 * calls, but abstract-level settles many without it: a null key, an empty batch, an ended iterator.
 */

import { setImmediate } from "node:timers";

const TURN_MS = 4;
const STATUS_CALLS_PER_TURN = 32;

/** The calls made since the event loop last turned. */
interface Run {
  /** Resolves when the event loop turns. */
  readonly turn: Promise<void>;
  /** From then on, calls wait for the turn. */
  dueAtMs: number;
  statusCalls: number;
}

let current: Run | undefined;

/** Settles as `result` does, but after the event loop has turned if it is owed a turn. */
export function pace<T>(result: Promise<T>): Promise<T> {
  const { turn, dueAtMs } = currentRun();
  return performance.now() < dueAtMs ? result : result.finally(() => turn);
}

/**
 * Like `pace`, for `open` and `close`. Their callers count on finding the status that they asked
 * for, which a queued call could change during a turn. So only what is plainly a loop is held up.
 */
export function paceStatusCall<T>(result: Promise<T>): Promise<T> {
  return ++currentRun().statusCalls > STATUS_CALLS_PER_TURN ? pace(result) : result;
}

/** Makes the calls that follow wait for the event loop's next turn, and resolves at that turn. */
export function oweTurn(): Promise<void> {
  const run = currentRun();
  run.dueAtMs = 0;
  return run.turn;
}

function currentRun(): Run {
  return current ??= {
    turn: new Promise((resolve) => {
      setImmediate(() => {
        current = undefined;
        resolve();
      });
    }),
    dueAtMs: performance.now() + TURN_MS,
    statusCalls: 0,
  };
}
