/** Seeded randomness, cheap enough to sit beside a one-microsecond operation. */

/** Scatters the bits of a 32-bit integer. No two inputs share an output. */
export function scatter(input: number): number {
  let bits = Math.imul(input ^ (input >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}

/** A scattered counter: the same seed gives the same sequence, with a period of 2^32. */
export class Random {
  // A typed array, because a field would be boxed whenever it left the small-integer range.
  readonly #counter = new Int32Array(1);

  constructor(seed: number) {
    this.#counter[0] = scatter(seed);
  }

  /** A number from 0 up to, but not including, 1. */
  fraction(): number {
    this.#counter[0] += 0x9e3779b9;
    return (scatter(this.#counter[0]) >>> 0) / 2 ** 32;
  }

  /** An integer from 0 up to, but not including, `bound`. */
  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }

  /** `true` with the given probability. */
  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  bytes(length: number): Uint8Array {
    const words = new Uint32Array(Math.ceil(length / 4));
    for (let i = 0; i < words.length; i++) words[i] = this.below(2 ** 32);
    return new Uint8Array(words.buffer, 0, length);
  }
}
