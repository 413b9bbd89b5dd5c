// Checks the history of one key. A call is { kind, input, output, startMs, endMs }, and one whose
// outcome is unknown has no end: it may take effect at any later time, or never.

/** The value after the call, or `null` if it cannot have had its output from `value`. */
function step(value, { kind, input, output, endMs }) {
  const isKnown = endMs !== Infinity;
  if (kind === "get") return output === value ? value : null;
  if (kind === "put") return input;
  if (kind === "swap") {
    const holds = value === input.expected;
    return isKnown && holds !== output ? null : holds ? input.next : value;
  }
  const sum = String(Number(value ?? 0) + 1);
  return isKnown && output !== sum ? null : sum;
}

/** A depth-first search for an order, which skips the states that it has been in. */
export function isLinearizable(history) {
  const known = history.filter(({ endMs }) => endMs !== Infinity).sort((a, b) =>
    a.startMs - b.startMs
  );
  const doubtful = history.filter(({ endMs }) => endMs === Infinity).sort((a, b) =>
    a.startMs - b.startMs
  );
  const visited = new Set();
  // The calls left are `skipped`, and all of `known` from `next` on.
  const stack = [{ value: undefined, skipped: [], next: 0, left: doubtful }];
  for (let state; (state = stack.pop());) {
    const { value, left } = state, open = [...state.skipped];
    let { next } = state, limitMs = Math.min(...open.map(({ endMs }) => endMs));
    for (; next < known.length && known[next].startMs <= limitMs; next++) {
      open.push(known[next]);
      limitMs = Math.min(limitMs, known[next].endMs);
    }
    if (open.length === 0) return true;
    const name = [value, next, ...[...open, ...left].map(({ startMs }) => startMs)].join();
    if (visited.has(name)) continue;
    visited.add(name);
    // Increments are all alike, so only the first that is in doubt is tried.
    const firstIncrement = left.find(({ kind }) => kind === "increment");
    const choices = [
      ...left.filter((call) => call.kind !== "increment" || call === firstIncrement),
      ...open,
    ];
    for (const call of choices.filter(({ startMs }) => startMs <= limitMs)) {
      const after = step(value, call), without = (calls) => calls.filter((other) => other !== call);
      if (after === null || (call.endMs === Infinity && after === value)) continue;
      stack.push({ value: after, skipped: without(open), next, left: without(left) });
    }
  }
  return false;
}
