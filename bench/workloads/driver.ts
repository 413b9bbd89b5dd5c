/** Operates on a store by key index, and checks every read against the latest write. */
import type { Store } from "../../engine/types.ts";
import { newKey, Values, writeKey } from "./records.ts";

export const LOAD_BATCH_KEYS = 1000;

interface Put {
  type: "put";
  key: Uint8Array;
  value: Uint8Array;
}

/** The store copies what it is given, so the driver reuses its buffers. Await each write. */
export class Driver {
  readonly #store: Store;
  readonly #values: Values;
  readonly #key = newKey();
  readonly #value: Uint8Array;
  readonly #batch: Put[] = [];
  #versions = new Uint32Array(LOAD_BATCH_KEYS);
  #keys = 0;

  constructor(store: Store, valueBytes: number, seed: number) {
    this.#store = store;
    this.#values = new Values(valueBytes, seed);
    this.#value = new Uint8Array(valueBytes);
  }

  /** Keys 0 up to this exist. */
  get keys(): number {
    return this.#keys;
  }

  /** Adds the next `count` keys in one batch. */
  load(count: number): Promise<void> {
    const first = this.#addKeys(count);
    while (this.#batch.length < count) {
      this.#batch.push({ type: "put", key: newKey(), value: new Uint8Array(this.#value.length) });
    }
    this.#batch.length = count;
    for (let i = 0; i < count; i++) {
      writeKey(this.#batch[i].key, first + i);
      this.#values.write(this.#batch[i].value, first + i, ++this.#versions[first + i]);
    }
    return this.#store.batch(this.#batch);
  }

  /** Adds the next key. */
  insert(): Promise<void> {
    return this.put(this.#addKeys(1));
  }

  /** Overwrites a key. */
  put(index: number): Promise<void> {
    const value = this.#values.write(this.#value, index, ++this.#versions[index]);
    return this.#store.put(writeKey(this.#key, index), value);
  }

  get(index: number): void {
    this.#check(this.#store.getSync(writeKey(this.#key, index)), index);
  }

  scan(first: number, limit: number): void {
    let index = first;
    for (const { value } of this.#store.scanSync({ start: writeKey(this.#key, first), limit })) {
      this.#check(value, index++);
    }
    const expected = Math.min(limit, this.#keys - first);
    if (index - first !== expected) {
      throw new Error(`A scan from key ${first} gave ${index - first} entries, not ${expected}.`);
    }
  }

  #check(value: Uint8Array | undefined, index: number): void {
    const version = this.#versions[index];
    if (this.#values.matches(value, index, version)) return;
    const found = value === undefined ? "nothing" : "another value";
    throw new Error(`Reading key ${index} gave ${found} instead of its latest write, ${version}.`);
  }

  #addKeys(count: number): number {
    const first = this.#keys;
    this.#keys += count;
    if (this.#keys > this.#versions.length) {
      const grown = new Uint32Array(this.#keys * 2);
      grown.set(this.#versions);
      this.#versions = grown;
    }
    return first;
  }
}
