/** Ways to measure a rate. */
import type { Peer } from "../stores/peer.ts";
import { BATCH_KEYS, type Figures, type Job } from "./job.ts";
import { Operations } from "./operations.ts";
import { shuffle } from "./shuffle.ts";

export type Measure = (peer: Peer, job: Job) => Promise<Figures>;
export type Step = (operations: Operations) => unknown;

const RANDOM_WRITES_MS_PER_KEY = 0.01;
const LEAST_RANDOM_WRITES_MS = 10_000;
const CACHE_FILL_MS = 5000;
const LAYOUT_GETS = 20_000;

/**
 * Repeats a step for the job's seconds, from each of several concurrent callers. First it warms up
 * for a share of that time, so that the compiler has reached its fast tier.
 */
export function timed(
  step: Step,
  { callers = 1, entriesPerStep = 1, warmUpShare = 0.2 } = {},
): Measure {
  return async (peer, job) => {
    const all = Array.from({ length: callers }, (_, caller) => new Operations(peer, job, caller));
    const rateOver = async (durationMs: number): Promise<number> => {
      const startMs = performance.now();
      const counts = await Promise.all(
        all.map((operations) => repeatUntil(startMs + durationMs, step, operations)),
      );
      return perSecond(entriesPerStep * counts.reduce((sum, count) => sum + count), startMs);
    };
    await rateOver(job.seconds * 1000 * warmUpShare);
    return { per_sec: await rateOver(job.seconds * 1000) };
  };
}

async function repeatUntil(endMs: number, step: Step, operations: Operations): Promise<number> {
  let steps = 0;
  let waited;
  do {
    const result = step(operations);
    waited = result instanceof Promise;
    if (waited) await result;
    steps++;
    // The clock is slow beside a cached get, so synchronous steps look at it only now and then.
  } while ((!waited && steps % 16 !== 0) || performance.now() < endMs);
  return steps;
}

/** Reads each key once, as far as five seconds allow, before it measures. */
export function warmed(measure: Measure): Measure {
  return async (peer, job) => {
    const operations = new Operations(peer, job);
    const endMs = performance.now() + CACHE_FILL_MS;
    for (let index = 0; index < job.keys && performance.now() < endMs; index++) {
      await operations.get(index);
    }
    return measure(peer, job);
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

/** Every key in order, timed to the last acknowledgement. The read rows use what it leaves. */
export const sequentialLoad: Measure = async (peer, job) => {
  const operations = new Operations(peer, job);
  const startMs = performance.now();
  for (let first = 0; first < job.keys; first += BATCH_KEYS) {
    await operations.batch(Math.min(BATCH_KEYS, job.keys - first), (place) => first + place, true);
  }
  const rate = perSecond(job.keys, startMs);
  await peer.settle?.();
  return { per_sec: rate };
};

/** Every key once in a random order, timed until the store has settled. */
export const randomWrites: Measure = async (peer, job) => {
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
  await peer.settle?.();
  const rate = perSecond(written, startMs);
  // These check the writes, and give the read amplification something to count.
  for (let done = 0; done < Math.min(written, LAYOUT_GETS); done++) {
    await operations.get(indexAt(operations.randomIndex() % written));
  }
  return { per_sec: rate, cut_short: written < job.keys || undefined, ...peer.inspect?.() };
};

export function perSecond(count: number, startMs: number): number {
  return count * 1000 / (performance.now() - startMs);
}
