import { scatter } from "./random.ts";

const DIGITS = 8;
const encoder = new TextEncoder();
const HEX = encoder.encode("0123456789abcdef");

/**
 * Keys of any length, whose order has nothing to do with that of their numbers, so counting up
 * writes them in a random order. Eight hexadecimal digits differ, and the rest is shared.
 */
export class ScatteredKeys {
  readonly #template: Uint8Array;
  readonly #digitsAt: number;

  constructor(keyBytes: number, differing: "first" | "last") {
    this.#template = encoder.encode("".padEnd(keyBytes, "/some/path"));
    this.#digitsAt = differing === "first" ? 0 : keyBytes - DIGITS;
  }

  /** A buffer for `write`. */
  newKey(): Uint8Array {
    return this.#template.slice();
  }

  /** Makes the buffer spell the key of an index below 2^32, and returns it. */
  write(key: Uint8Array, index: number): Uint8Array {
    const bits = scatter(index);
    for (let digit = 0; digit < DIGITS; digit++) {
      key[this.#digitsAt + digit] = HEX[(bits >>> (28 - 4 * digit)) & 15];
    }
    return key;
  }
}
