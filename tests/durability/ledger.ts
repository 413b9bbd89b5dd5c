import { Buffer } from "node:buffer";

/**
 * What a store may hold. `states[n]` is its contents after `n` writes, so half a batch, or a write
 * without those before it, matches none. Keys are ASCII, and sort as their bytes do.
 */
export class Ledger {
  /** Power loss must spare this many writes. */
  durable = 0;
  /** A kill must spare this many. */
  acknowledged = 0;

  constructor(state = new Map()) {
    this.states = [state];
  }

  get latest() {
    return this.states.at(-1);
  }

  get count() {
    return this.states.length - 1;
  }

  add(operations, nowMs) {
    const state = new Map(this.latest);
    for (const { type, key, value, ttlMs = Infinity, start, end } of operations) {
      if (type === "put") state.set(key, { value, expiresAtMs: nowMs + ttlMs });
      else if (type === "delete") state.delete(key);
      else for (const held of state.keys()) if (held >= start && held < end) state.delete(held);
    }
    this.states.push(state);
  }

  acknowledge(count, isDurable) {
    this.acknowledged = Math.max(this.acknowledged, count);
    if (isDurable) this.durable = Math.max(this.durable, count);
  }

  afterKill() {
    const copy = new Ledger();
    copy.states = this.states.slice(this.durable);
    copy.acknowledged = this.acknowledged - this.durable;
    return copy;
  }

  afterPowerLoss() {
    return Object.assign(this.afterKill(), { acknowledged: 0 });
  }

  /** The state that a reopened store is in. Throws unless it has every acknowledged write. */
  identify(reader, nowMs) {
    const found = contents(reader);
    const index = this.states.findLastIndex((state) => matches(found, state, nowMs));
    if (index >= this.acknowledged) return this.states[index];
    throw new Error(
      `The store holds no prefix of the writes that includes all it had to keep.\n` +
        `found:    ${show(found)}\n` +
        `at least: ${show(liveValues(this.states[this.acknowledged], nowMs))}\n` +
        `at most:  ${show(liveValues(this.latest, nowMs))}`,
    );
  }
}

export function assertHolds(reader, state, nowMs) {
  new Ledger(state).identify(reader, nowMs);
}

export function liveValue(state, key, nowMs) {
  const entry = state.get(key);
  return entry?.expiresAtMs > nowMs ? entry.value : undefined;
}

export function isSame(left, right) {
  return left && right ? Buffer.compare(left, right) === 0 : left === right;
}

function contents(reader) {
  return Array.from(reader.scanSync(), ({ key, value }) => [toText(key), value]);
}

function matches(found, state, nowMs) {
  let live = 0;
  for (const { expiresAtMs } of state.values()) if (expiresAtMs > nowMs) live++;
  return live === found.length &&
    found.every(([key, value]) => isSame(value, liveValue(state, key, nowMs)));
}

function liveValues(state, nowMs) {
  const pairs = [...state.keys()].sort().map((key) => [key, liveValue(state, key, nowMs)]);
  return pairs.filter(([, value]) => value !== undefined);
}

const toText = (bytes) => String.fromCharCode.apply(null, bytes);
const show = (pairs) =>
  pairs.map(([key, value]) => `${key}=${Number.parseInt(toText(value.subarray(0, 8)))}`).join(" ");
