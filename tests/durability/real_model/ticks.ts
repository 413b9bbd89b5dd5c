// Workers go by the real clock. Keys expire only at its ticks, so a view's moment can be known.

const TICK_MS = 100;

const tickOf = (timeMs) => Math.floor(timeMs / TICK_MS) * TICK_MS;

/** The first tick that is more than `delayMs` from now. */
export const tickAfter = (delayMs) => tickOf(Date.now() + delayMs) + TICK_MS;

/** Opens a scan or a snapshot, again if the clock ticked meanwhile. Returns it and its time. */
export function atOneTick(nowMs, openView) {
  for (;;) {
    const tickMs = tickOf(nowMs());
    const view = openView();
    if (tickOf(nowMs()) === tickMs) return [view, tickMs];
    view[Symbol.dispose]();
  }
}
