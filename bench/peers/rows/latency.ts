/** Times each call on its own, and watches the event loop meanwhile. */
import { watchEventLoop } from "../../event_loop.ts";
import { perSecond } from "../../rate.ts";
import type { Figures, Measure } from "./job.ts";
import { Operations } from "./operations.ts";
import type { Step } from "./throughput.ts";

const MOST_CALLS = 10_000_000;
const WINDOW_MS = 250;

/** Runs for `stretch` times the job's seconds: writes need that to meet flushes and merges. */
export function latency(step: Step, stretch: number): Measure {
  return async (peer, job) => {
    const operations = new Operations(peer, job);
    // Allocated once: growing it would cause pauses of the kind that is being measured.
    const callsMs = new Float32Array(MOST_CALLS);
    const stopWatching = watchEventLoop();
    const startMs = performance.now();
    const endMs = startMs + job.seconds * stretch * 1000;
    let calls = 0;
    for (let lastMs = startMs; lastMs < endMs && calls < MOST_CALLS;) {
      const result = step(operations);
      if (result instanceof Promise) await result;
      const nowMs = performance.now();
      callsMs[calls++] = nowMs - lastMs;
      lastMs = nowMs;
    }
    return {
      per_sec: perSecond(calls, startMs),
      longest_block_ms: stopWatching(),
      ...describeCalls(callsMs.subarray(0, calls)),
    };
  };
}

/** Takes the durations of calls that were made back to back. */
export function describeCalls(callsMs: Float32Array): Partial<Figures> {
  const sorted = callsMs.toSorted();
  const microsecondsAt = (share: number): number =>
    sorted[Math.ceil(share * sorted.length) - 1] * 1000;
  return {
    p50_us: microsecondsAt(0.5),
    p99_us: microsecondsAt(0.99),
    p999_us: microsecondsAt(0.999),
    max_us: microsecondsAt(1),
    slowest_share: slowestShare(callsMs),
  };
}

function slowestShare(callsMs: Float32Array): number | undefined {
  const totalMs = callsMs.reduce((sum, callMs) => sum + callMs, 0);
  const windows = new Uint32Array(Math.floor(totalMs / WINDOW_MS));
  if (windows.length === 0) return undefined;
  let elapsedMs = 0;
  for (const callMs of callsMs) {
    const window = Math.floor((elapsedMs += callMs) / WINDOW_MS);
    if (window < windows.length) windows[window]++;
  }
  return Math.min(...windows) * windows.length / windows.reduce((sum, calls) => sum + calls);
}
