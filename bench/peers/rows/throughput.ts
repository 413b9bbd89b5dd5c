/** Ways to measure a rate on the numbered keys. */
import { perSecond, repeatUntil, WARM_UP_SHARE } from "../../rate.ts";
import { shuffle } from "../../workloads/shuffle.ts";
import { BATCH_KEYS, type Measure } from "./job.ts";
import { Operations } from "./operations.ts";
import { stopWriteClock } from "./write_clock.ts";

export type Step = (operations: Operations) => unknown;

const RANDOM_WRITES_MS_PER_KEY = 0.01;
const LEAST_RANDOM_WRITES_MS = 10_000;
const CACHE_FILL_MS = 5000;
const CHECKING_GETS = 2000;

/**
 * Repeats a step for the job's seconds, from each of several concurrent callers, after a warm-up.
 * With `untilClosed`, the clock runs on until the store has closed.
 */
export function timed(
  step: Step,
  { callers = 1, entriesPerStep = 1, warmUpShare = WARM_UP_SHARE, untilClosed = false } = {},
): Measure {
  return async (peer, job) => {
    const all = Array.from({ length: callers }, (_, caller) => new Operations(peer, job, caller));
    const entriesUntil = async (endMs: number): Promise<number> => {
      const counts = await Promise.all(
        all.map((operations) => repeatUntil(endMs, () => step(operations))),
      );
      return entriesPerStep * counts.reduce((sum, count) => sum + count);
    };
    await entriesUntil(performance.now() + job.seconds * 1000 * warmUpShare);
    const startMs = performance.now();
    const entries = await entriesUntil(startMs + job.seconds * 1000);
    if (untilClosed) return stopWriteClock(peer, job, entries, startMs);
    return { per_sec: perSecond(entries, startMs) };
  };
}

/** Reads each key once, as far as five seconds allow, before it measures. */
export function warmed(measure: Measure): Measure {
  return async (peer, job, reopen) => {
    const operations = new Operations(peer, job);
    const endMs = performance.now() + CACHE_FILL_MS;
    for (let index = 0; index < job.keys && performance.now() < endMs; index++) {
      await operations.get(index);
    }
    return measure(peer, job, reopen);
  };
}

/** One pass over the whole store. */
export const fullScan: Measure = async (peer, job) => {
  const operations = new Operations(peer, job);
  await operations.scan(Math.ceil(job.keys / 20), 0);
  const startMs = performance.now();
  await operations.scan(job.keys, 0);
  return { per_sec: perSecond(job.keys, startMs) };
};

/** Every key in order. The read rows use what it leaves. */
export const sequentialLoad: Measure = async (peer, job) => {
  const operations = new Operations(peer, job);
  const startMs = performance.now();
  for (let first = 0; first < job.keys; first += BATCH_KEYS) {
    await operations.batch(Math.min(BATCH_KEYS, job.keys - first), (place) => first + place, true);
  }
  return stopWriteClock(peer, job, job.keys, startMs);
};

/** Every key once in a random order. */
export const randomWrites: Measure = async (peer, job, reopen) => {
  const operations = new Operations(peer, job);
  const indexAt = shuffle(job.keys, job.seed);
  const startMs = performance.now();
  const endMs = startMs + Math.max(LEAST_RANDOM_WRITES_MS, job.keys * RANDOM_WRITES_MS_PER_KEY);
  let written = 0;
  while (written < job.keys && performance.now() < endMs) {
    const count = Math.min(BATCH_KEYS, job.keys - written);
    await operations.batch(count, (place) => indexAt(written + place));
    written += count;
  }
  const figures = await stopWriteClock(peer, job, written, startMs);
  const reopened = await reopen();
  try {
    const checks = new Operations(reopened, job);
    for (let done = 0; done < CHECKING_GETS; done++) {
      await checks.get(indexAt(checks.randomIndex() % written));
    }
  } finally {
    await reopened.close();
  }
  return { ...figures, cut_short: written < job.keys || undefined };
};
