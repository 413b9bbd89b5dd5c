/** What a store should hold. Every key that may be written is known at the start, and has a rank. */
export class Model {
  constructor(keys, entries = Array(keys.length).fill(undefined)) {
    this.keys = keys;
    this.entries = entries;
  }

  copy() {
    return new Model(this.keys, this.entries.slice());
  }

  apply({ type, key, value, expiresAtMs, ...range }) {
    if (type === "deleteRange") this.entries.fill(undefined, ...this.#ranksOf(range));
    else this.entries[this.#rankOf(key)] = type === "put" ? { key, value, expiresAtMs } : undefined;
  }

  get(key, nowMs) {
    const entry = this.entries[this.#rankOf(key)];
    return entry?.key === key && isLive(entry, nowMs) ? entry.value : undefined;
  }

  scan({ reverse, limit, keysOnly, ...range }, nowMs) {
    const live = this.entries.slice(...this.#ranksOf(range)).filter((held) => isLive(held, nowMs));
    const entries = (reverse ? live.reverse() : live).slice(0, limit);
    return keysOnly ? entries.map((entry) => ({ ...entry, value: NO_BYTES })) : entries;
  }

  #ranksOf({ start = "", end, prefix = "" }) {
    // No byte is as great as U+0100.
    const ends = [prefix + "\u0100", end ?? "\u0100"].map((key) => this.#rankOf(key));
    return [Math.max(this.#rankOf(start), this.#rankOf(prefix)), Math.min(...ends)];
  }

  /** How many keys sort before `key`. */
  #rankOf(key) {
    let [low, high] = [0, this.keys.length];
    while (low < high) {
      const middle = low + high >> 1;
      if (this.keys[middle] < key) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

const NO_BYTES = new Uint8Array(0);
const isLive = (entry, nowMs) => entry !== undefined && (entry.expiresAtMs ?? Infinity) > nowMs;
