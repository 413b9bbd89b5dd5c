/**
 * A shape's entries, made once and kept in a file, so that no store's clock covers making them.
 * Stopping the clock for each batch would not do: merges would run on unmeasured.
 *
 *     file:  | count | key start, key length, value start, value length | … | keys and values |
 *
 * The numbers have 32 bits, and the entries are in the random order in which they are written.
 */
import { Buffer } from "node:buffer";
import type { Data } from "../../../mod.ts";
import { shuffle } from "../../workloads/shuffle.ts";
import type { Shape } from "./catalog.ts";

const FIELDS = 4;
const MOST_FILE_BYTES = 2 ** 31 - 1;

export async function saveDataset(path: string, shape: Shape, count: number): Promise<void> {
  const { distinctValues = count } = shape;
  const entryAt = await shape.prepare();
  const indexAt = shuffle(count, 1);
  const numbers = new Uint32Array(1 + count * FIELDS);
  const spans = numbers.subarray(1);
  // Only the pages that are written take memory.
  const bytes = Buffer.alloc(MOST_FILE_BYTES);
  let end = numbers.byteLength;
  const append = (data: Data, field: number): void => {
    const length = Buffer.byteLength(data);
    if (end + length > bytes.length) throw new Error(`${shape.title} pass 2 GiB. Lower --size.`);
    if (typeof data === "string") bytes.write(data, end, length);
    else bytes.set(data, end);
    spans[field] = end;
    spans[field + 1] = length;
    end += length;
  };
  for (let place = 0; place < count; place++) {
    const [key, value] = entryAt(indexAt(place));
    append(key, place * FIELDS);
    const valueField = place * FIELDS + 2;
    const earlierField = valueField - distinctValues * FIELDS;
    if (earlierField < 0) append(value, valueField);
    else spans.copyWithin(valueField, earlierField, earlierField + 2);
  }
  numbers[0] = count;
  bytes.set(new Uint8Array(numbers.buffer));
  Deno.writeFileSync(path, bytes.subarray(0, end));
}

/** It hands out views, as Node's `Buffer`, which the native addons take without converting it. */
export class Dataset {
  readonly count: number;
  readonly #buffer: ArrayBuffer;
  readonly #spans: Uint32Array;

  constructor(path: string) {
    this.#buffer = Deno.readFileSync(path).buffer;
    this.count = new Uint32Array(this.#buffer, 0, 1)[0];
    this.#spans = new Uint32Array(this.#buffer, 4, this.count * FIELDS);
  }

  key(place: number): Uint8Array {
    return this.#view(place * FIELDS);
  }

  value(place: number): Uint8Array {
    return this.#view(place * FIELDS + 2);
  }

  totalValueBytes(): number {
    let bytes = 0;
    for (let place = 0; place < this.count; place++) bytes += this.#spans[place * FIELDS + 3];
    return bytes;
  }

  #view(field: number): Uint8Array {
    return Buffer.from(this.#buffer, this.#spans[field], this.#spans[field + 1]);
  }
}
