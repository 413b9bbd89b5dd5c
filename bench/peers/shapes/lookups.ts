import { Buffer } from "node:buffer";
import { Random } from "../../workloads/random.ts";
import type { Eventually, Peer } from "../stores/peer.ts";
import type { Dataset } from "./dataset.ts";

const MOST_LOOKUPS = 1_000_000;
const LOOKUPS_PER_ENTRY = 10;
const SAMPLED_BYTES = 8;

/**
 * Random gets, drawn beforehand and laid end to end. Picking each from the whole dataset would put
 * three misses of the processor's cache on the clock.
 */
export class Lookups {
  readonly #keys: ArrayBuffer;
  readonly #keyStarts: Uint32Array;
  readonly #fingerprints: Int32Array;
  #next = 0;

  constructor(dataset: Dataset, seed: number) {
    const random = new Random(seed);
    const length = Math.min(MOST_LOOKUPS, dataset.count * LOOKUPS_PER_ENTRY);
    const places = new Uint32Array(length).map(() => random.below(dataset.count));
    const keys = new Uint8Array(places.reduce((sum, place) => sum + dataset.key(place).length, 0));
    this.#keys = keys.buffer;
    this.#keyStarts = new Uint32Array(length + 1);
    this.#fingerprints = new Int32Array(length);
    places.forEach((place, lookup) => {
      const key = dataset.key(place);
      keys.set(key, this.#keyStarts[lookup]);
      this.#keyStarts[lookup + 1] = this.#keyStarts[lookup] + key.length;
      this.#fingerprints[lookup] = fingerprint(dataset.value(place));
    });
  }

  /** Makes the next get, and checks it. After the last it starts again. */
  get(peer: Peer): Eventually<void> {
    const lookup = this.#next;
    this.#next = (lookup + 1) % this.#fingerprints.length;
    const start = this.#keyStarts[lookup];
    const value = peer.get(Buffer.from(this.#keys, start, this.#keyStarts[lookup + 1] - start));
    if (value instanceof Promise) return value.then((found) => this.#check(found, lookup));
    this.#check(value, lookup);
  }

  #check(value: Uint8Array | null | undefined, lookup: number): void {
    if (value && fingerprint(value) === this.#fingerprints[lookup]) return;
    throw new Error(`The key of get ${lookup} read back wrong.`);
  }
}

/** The length and a few bytes spread over the value: all of it would cost as much as the read. */
function fingerprint(value: Uint8Array): number {
  const { length } = value;
  const stride = Math.ceil(length / SAMPLED_BYTES);
  let bits = length;
  for (let at = length - 1; at >= 0; at -= stride) bits = (Math.imul(bits, 257) + value[at]) | 0;
  return bits;
}
