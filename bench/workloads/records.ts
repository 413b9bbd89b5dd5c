/** The keys and values of every benchmark, made and checked without allocating. */
import { Random, scatter } from "./random.ts";

export const KEY_BYTES = 14;

const POOL_BYTES = 4 * 1024 * 1024;
const STAMP_BYTES = 8;
const ZERO = "0".charCodeAt(0);
const FIRST_KEY = new TextEncoder().encode("key-0000000000");

/** A buffer for `writeKey`. */
export function newKey(): Uint8Array {
  return FIRST_KEY.slice();
}

/** Makes a buffer from `newKey` spell `key-%010d`, for an index below 2^31, and returns it. */
export function writeKey<Key extends Uint8Array>(key: Key, index: number): Key {
  let rest = index | 0;
  for (let position = KEY_BYTES - 1; position >= 4; position--) {
    const tens = (rest / 10) | 0;
    key[position] = ZERO + rest - tens * 10;
    rest = tens;
  }
  return key;
}

/**
 * Values are slices of a pool of random bytes, so they do not compress. Each begins with a stamp of
 * its key and version, so a read is checked without keeping what was written.
 */
export class Values {
  readonly valueBytes: number;
  readonly #pool: Uint8Array;

  constructor(valueBytes: number, seed: number) {
    this.valueBytes = valueBytes;
    this.#pool = new Random(~seed).bytes(POOL_BYTES + valueBytes);
  }

  /** Fills a buffer of `valueBytes` with the given version of a key's value, and returns it. */
  write<Value extends Uint8Array>(value: Value, index: number, version: number): Value {
    const keyStamp = scatter(index);
    const versionStamp = scatter(keyStamp + version);
    const offset = versionStamp & (POOL_BYTES - 1);
    value.set(this.#pool.subarray(offset, offset + this.valueBytes));
    const stamped = Math.min(STAMP_BYTES, this.valueBytes);
    for (let i = 0; i < stamped; i++) value[i] = stampByte(versionStamp, keyStamp, i);
    return value;
  }

  /** Compares the length, the stamp and the last byte: all of it would cost as much as the read. */
  matches(value: Uint8Array | null | undefined, index: number, version: number): boolean {
    if (value?.length !== this.valueBytes) return false;
    const keyStamp = scatter(index);
    const versionStamp = scatter(keyStamp + version);
    const stamped = Math.min(STAMP_BYTES, this.valueBytes);
    for (let i = 0; i < stamped; i++) {
      if (value[i] !== stampByte(versionStamp, keyStamp, i)) return false;
    }
    const last = this.valueBytes - 1;
    return last < stamped || value[last] === this.#pool[(versionStamp & (POOL_BYTES - 1)) + last];
  }
}

function stampByte(versionStamp: number, keyStamp: number, position: number): number {
  return ((position < 4 ? versionStamp : keyStamp) >> ((position & 3) * 8)) & 0xff;
}
