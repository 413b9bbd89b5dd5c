/** Measures how often something happens. */

export function perSecond(count: number, startMs: number): number {
  return count * 1000 / (performance.now() - startMs);
}

/** Repeats a step, awaiting it if it gives a promise, and returns how many times it ran. */
export async function repeatUntil(endMs: number, step: () => unknown): Promise<number> {
  let steps = 0;
  let waited;
  do {
    const result = step();
    waited = result instanceof Promise;
    if (waited) await result;
    steps++;
    // The clock is slow beside a cached get, so synchronous steps look at it only now and then.
  } while ((!waited && steps % 16 !== 0) || performance.now() < endMs);
  return steps;
}

/** The share of its time for which a step runs first, so that the compiler reaches its fast tier. */
export const WARM_UP_SHARE = 0.2;

/** Steps a second, after a warm-up. */
export async function rateOf(seconds: number, step: () => unknown): Promise<number> {
  await repeatUntil(performance.now() + seconds * 1000 * WARM_UP_SHARE, step);
  const startMs = performance.now();
  return perSecond(await repeatUntil(startMs + seconds * 1000, step), startMs);
}

/** Returns how many steps all the callers made. */
export async function repeatFor(
  seconds: number,
  callers: number,
  step: () => unknown,
): Promise<number> {
  const endMs = performance.now() + seconds * 1000;
  const counts = await Promise.all(Array.from({ length: callers }, () => repeatUntil(endMs, step)));
  return counts.reduce((sum, count) => sum + count);
}
