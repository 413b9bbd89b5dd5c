import type { Store } from "../../mod.ts";
import { Values } from "./records.ts";
import type { ScatteredKeys } from "./scattered_keys.ts";

const MOST_BATCH_ENTRIES = 1000;
const MOST_BATCH_BYTES = 2 ** 20;

/** Writes numbered entries in batches, and checks them. It reuses its buffers: one call at a time. */
export class ScatteredEntries {
  readonly #keys: ScatteredKeys;
  readonly #values: Values;
  readonly #key: Uint8Array;
  readonly #puts: { type: "put"; key: Uint8Array; value: Uint8Array }[];

  constructor(keys: ScatteredKeys, valueBytes: number) {
    this.#keys = keys;
    this.#values = new Values(valueBytes, 0);
    this.#key = keys.newKey();
    const fitting = Math.ceil(MOST_BATCH_BYTES / (this.#key.length + valueBytes));
    this.#puts = Array.from(
      { length: Math.min(MOST_BATCH_ENTRIES, fitting) },
      () => ({ type: "put", key: keys.newKey(), value: new Uint8Array(valueBytes) }),
    );
  }

  /** Puts a version of the entries numbered below `count`. */
  async write(
    store: Store,
    count: number,
    version: number,
    afterBatch?: (written: number) => void,
  ): Promise<void> {
    for (let written = 0; written < count;) {
      const puts = this.#puts.slice(0, count - written);
      for (const { key, value } of puts) {
        this.#keys.write(key, written);
        this.#values.write(value, written++, version);
      }
      await store.batch(puts);
      afterBatch?.(written);
    }
  }

  /** Gets an entry, and throws unless it has that version. */
  async check(reader: Pick<Store, "get">, index: number, version: number): Promise<void> {
    const value = await reader.get(this.#keys.write(this.#key, index));
    if (!this.#values.matches(value, index, version)) {
      throw new Error(`Key ${index} read back wrong.`);
    }
  }
}
