/** The operations that the rows repeat. Each read is checked. */
import { Buffer } from "node:buffer";
import { Random } from "../../workloads/random.ts";
import { newKey, Values, writeKey } from "../../workloads/records.ts";
import type { Eventually, Pair, Peer, Scanned } from "../stores/peer.ts";
import { BATCH_KEYS, type Job, VALUE_BYTES } from "./job.ts";

/** A key has the same value in every process, so one can check what another wrote. */
const values = new Values(VALUE_BYTES, 0);
const VERSION = 1;

/** One caller's operations. Its buffers are reused, so it makes one call at a time. */
export class Operations {
  readonly #peer: Peer;
  readonly #keys: number;
  readonly #random: Random;
  readonly #pair = newPair();
  readonly #batch: Pair[] = [];
  /** One byte longer than a stored key, so it lies between two and no range check rules it out. */
  readonly #missingKey = Buffer.concat([newKey(), Buffer.from(".")]);

  constructor(peer: Peer, { keys, seed }: Job, caller = 0) {
    this.#peer = peer;
    this.#keys = keys;
    this.#random = new Random(seed * 1000 + caller);
  }

  randomIndex(): number {
    return this.#random.below(this.#keys);
  }

  put(): Eventually<unknown> {
    const { key, value } = fill(this.#pair, this.randomIndex());
    return this.#peer.put(key, value);
  }

  batch(count: number, indexAt: (place: number) => number, appending = false): Eventually<unknown> {
    while (this.#batch.length < count) this.#batch.push(newPair());
    this.#batch.length = count;
    for (let place = 0; place < count; place++) fill(this.#batch[place], indexAt(place));
    return this.#peer.batch(this.#batch, appending);
  }

  randomBatch(count = BATCH_KEYS): Eventually<unknown> {
    return this.batch(count, () => this.randomIndex());
  }

  get(index = this.randomIndex()): Eventually<void> {
    const value = this.#peer.get(writeKey(this.#pair.key, index));
    if (value instanceof Promise) return value.then((found) => checkValue(found, index));
    checkValue(value, index);
  }

  async getMany(count: number): Promise<void> {
    while (this.#batch.length < count) this.#batch.push(newPair());
    const indexes = Array.from({ length: count }, () => this.randomIndex());
    const found = await this.#peer.getMany!(
      indexes.map((index, at) => writeKey(this.#batch[at].key, index)),
    );
    indexes.forEach((index, at) => checkValue(found[at], index));
  }

  getMissing(): Eventually<void> {
    const value = this.#peer.get(writeKey(this.#missingKey, this.randomIndex()));
    return value instanceof Promise ? value.then(checkMissing) : checkMissing(value);
  }

  scan(limit: number, first = this.randomIndex()): Eventually<void> {
    const entries = Math.min(limit, this.#keys - first);
    const expected = { entries, valueBytes: entries * VALUE_BYTES };
    const scanned = this.#peer.scan(writeKey(this.#pair.key, first), limit);
    if (scanned instanceof Promise) return scanned.then((read) => checkScan(read, expected));
    checkScan(scanned, expected);
  }
}

export function valueOf(index: number): Uint8Array {
  return fill(newPair(), index).value;
}

/** Node's `Buffer`, which is a `Uint8Array` that the native addons take without converting it. */
function newPair(): Pair {
  const key = Buffer.alloc(newKey().length, newKey());
  return { key, value: Buffer.alloc(VALUE_BYTES) };
}

function fill(pair: Pair, index: number): Pair {
  writeKey(pair.key, index);
  values.write(pair.value, index, VERSION);
  return pair;
}

function checkValue(value: Uint8Array | null | undefined, index: number): void {
  if (!values.matches(value, index, VERSION)) throw new Error(`Key ${index} read back wrong.`);
}

function checkMissing(value: Uint8Array | null | undefined): void {
  if (value) throw new Error("A key that was never written has a value.");
}

export function checkScan(
  { entries, valueBytes }: Scanned,
  expected: Omit<Scanned, "stamps">,
): void {
  if (entries === expected.entries && valueBytes === expected.valueBytes) return;
  throw new Error(
    `A scan gave ${entries} entries with ${valueBytes} B of values, ` +
      `not ${expected.entries} with ${expected.valueBytes} B.`,
  );
}
