import { near } from "./keys.ts";
import { tickAfter } from "./ticks.ts";
import { drawValue, VALUE_MIXES } from "./values.ts";

/** Draws the arguments of calls. Nothing that a store answers changes them, so a seed replays. */
export class Draws {
  constructor(random, { keys, batchKeys, valueMix }) {
    Object.assign(this, { random, keys, batchKeys, sizes: VALUE_MIXES[valueMix] });
  }

  /** Some keys are hot, and so have many versions. The first and the last are among them. */
  key() {
    const { random, keys } = this;
    const fraction = random.chance(0.1) ? random.below(9) / 8 : random.fraction();
    return keys[Math.round(fraction * (keys.length - 1))];
  }

  /** Keys to look up, of which some were never written. */
  probes(count) {
    const { random } = this;
    const probe = () => random.chance(0.7) ? this.key() : near(random, this.key());
    return Array.from({ length: count }, probe);
  }

  put(key = this.key(), sizes = this.sizes) {
    const { random } = this;
    const put = { type: "put", key, value: drawValue(random, sizes) };
    if (random.chance(0.9)) return put;
    return { ...put, expiresAtMs: tickAfter(random.pick([0, 100, 300, 1000, 1e9])) };
  }

  /** Scattered keys, or neighbours. Now and then all are deletes, which fill whole blocks. */
  batch() {
    const { random, keys } = this;
    const [length, first] = [1 + random.below(this.batchKeys), random.below(keys.length)];
    const [isScattered, deleteShare] = [random.chance(0.5), random.pick([0, 0, 0.1, 0.3, 1])];
    return Array.from({ length }, (_, index) => {
      if (random.chance(0.1 / length)) return this.deleteRange();
      const key = isScattered ? this.key() : keys[(first + index) % keys.length];
      return random.chance(deleteShare) ? { type: "delete", key } : this.put(key);
    });
  }

  /** Most are narrow, or the store would seldom be full. */
  deleteRange() {
    const range = this.random.chance(0.1) ? this.range() : this.#span(this.batchKeys);
    return { type: "deleteRange", all: true, ...range };
  }

  range() {
    const { random } = this;
    const { start, end } = this.#span(random.pick([3, 40, this.keys.length / 4]));
    const prefix = start.slice(0, random.chance(0.5) ? -1 : 1 + random.below(start.length));
    const bounded = [{ start, end }, { start, end }, { start: end, end: start }];
    return random.pick([...bounded, { start }, { end }, { prefix }, { prefix, start, end }]);
  }

  scanOptions(limits) {
    const { random } = this;
    const [reverse, keysOnly] = [random.chance(0.5), random.chance(0.2)];
    return { ...this.range(), reverse, keysOnly, limit: random.pick(limits) };
  }

  #span(mostKeys) {
    const { random, keys } = this;
    const first = random.below(keys.length);
    const last = Math.min(keys.length - 1, first + random.below(mostKeys));
    return { start: near(random, keys[first]), end: near(random, keys[last]) };
  }
}
