import { Buffer } from "node:buffer";
import { SeededRandom } from "./seeded_random.ts";

const KEYS = 48;
const VALUE_BYTES = [8, 8, 40, 40, 150, 150, 400, 400, 900, 5000];

const noise = new SeededRandom(1);
const NOISE = Uint8Array.from({ length: 1 << 16 }, () => noise.below(256));

const keyAt = (index) => `k${String(index).padStart(2, "0")}`;

/** Draws operations. Each value begins with a number of its own, so no two writes look alike. */
export class RandomWrites {
  #serial = 0;

  constructor(random) {
    this.random = random;
  }

  key() {
    return keyAt(this.random.below(KEYS));
  }

  /** Half of the values compress well, and half not at all. */
  put(key = this.key(), valueBytes = this.random.pick(VALUE_BYTES)) {
    const value = Buffer.allocUnsafe(valueBytes).fill(46);
    const from = this.random.below(NOISE.length - valueBytes);
    if (this.random.chance(0.5)) value.set(NOISE.subarray(from, from + valueBytes));
    value.write(`${++this.#serial}:`, "latin1");
    return { type: "put", key, value };
  }

  range() {
    const first = this.random.below(KEYS);
    return { start: keyAt(first), end: keyAt(first + this.random.pick([1, 3, 3, 8, 30])) };
  }

  operation() {
    const draw = this.random.fraction();
    if (draw < 0.03) return { type: "deleteRange", ...this.range() };
    if (draw < 0.15) return { type: "delete", key: this.key() };
    if (draw < 0.27) return { ...this.put(), ttlMs: 1 + this.random.below(4000) };
    return this.put();
  }

  batch() {
    return Array.from({ length: 2 + this.random.below(10) }, () => this.operation());
  }
}
