/** Returns a function that stops, and gives the longest gap between ticks of a 1 ms timer. */
export function watchEventLoop(): () => number {
  let lastMs = performance.now();
  let longestMs = 0;
  const tick = (): void => {
    const nowMs = performance.now();
    longestMs = Math.max(longestMs, nowMs - lastMs);
    lastMs = nowMs;
  };
  const timer = setInterval(tick, 1);
  return () => {
    clearInterval(timer);
    tick();
    return longestMs;
  };
}
