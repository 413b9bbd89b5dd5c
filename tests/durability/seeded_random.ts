/** A small generator whose whole future follows from its seed. */
export class SeededRandom {
  constructor(seed) {
    this.state = Math.imul(seed, 0x2c1b3c6d);
  }

  /** From 0 up to but not including 1: a counter, put through a 32-bit mixer. */
  fraction() {
    let bits = this.state = this.state + 0x9e3779b9 | 0;
    bits = Math.imul(bits ^ bits >>> 16, 0x85ebca6b);
    bits = Math.imul(bits ^ bits >>> 13, 0xc2b2ae35);
    return ((bits ^ bits >>> 16) >>> 0) / 2 ** 32;
  }

  below(bound) {
    return Math.floor(this.fraction() * bound);
  }

  chance(probability) {
    return this.fraction() < probability;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }
}
