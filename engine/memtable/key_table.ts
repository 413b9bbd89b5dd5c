import { compareBytes } from "../encoding/bytes.ts";
import { hashKey } from "../encoding/hash.ts";
import type { ComparisonCounter } from "../keys/key_index.ts";
import { free } from "../memory/buffers.ts";
import { ENTRY_HEADER_BYTES, keyEndOf } from "../wal/log_format.ts";
import { NO_VERSION, Versions } from "./versions.ts";

const MIN_KEYS = 64;
/** The most entries that one call of `insert` takes. */
export const INSERT_ENTRIES = 32;

const hashes = new Int32Array(INSERT_ENTRIES);
/** Written to so that the compiler cannot drop the loads. */
const touched = new Int32Array(INSERT_ENTRIES);

/**
 * A hash table from keys to their entries in a log, in typed arrays: no object per entry. Keys get
 * ids in order of arrival. Older versions stay reachable, for snapshots.
 */
export class KeyTable {
  count = 0;
  /** The limit of the newest view. No view can see a version past it, so none is kept for one. */
  viewedBytes = 0;
  /** By key id: the offset of its newest entry. */
  offsets: Uint32Array;
  /** By key id: its previous version in `versions`. */
  private previous: Uint32Array;
  private versions = new Versions();
  /** Pairs of a hash and a key id plus 1, probed linearly, at most half full. */
  private slots: Int32Array;

  constructor(readonly seed: number, expectedKeys = 0) {
    const capacity = capacityFor(expectedKeys);
    this.offsets = new Uint32Array(capacity);
    this.previous = new Uint32Array(capacity);
    this.slots = new Int32Array(capacity * 4);
  }

  get memoryBytes(): number {
    return 2 * this.offsets.byteLength + this.slots.byteLength + this.versions.memoryBytes;
  }

  /**
   * Makes the entries at `offsets[0, count)`, in turn, the newest versions of their keys. Each slot
   * is a cache miss, so all are touched first: those loads wait together.
   */
  insert(bytes: Uint8Array, offsets: Uint32Array, count: number): void {
    for (let i = 0; i < count; i++) {
      const keyStart = offsets[i] + ENTRY_HEADER_BYTES;
      hashes[i] = hashKey(bytes, keyStart, keyEndOf(bytes, offsets[i]), this.seed);
    }
    const { slots } = this;
    for (let i = 0; i < count; i++) touched[i] = slots[hashes[i] & slots.length - 2];
    for (let i = 0; i < count; i++) this.insertOne(bytes, offsets[i], hashes[i]);
  }

  /** Empties the table, and keeps its memory. */
  clear(): void {
    this.previous.fill(NO_VERSION, 0, this.count);
    this.slots.fill(0);
    this.count = this.viewedBytes = 0;
    this.versions = new Versions();
  }

  /** Gives back the memory that its keys do not need. */
  trim(): void {
    if (capacityFor(this.count) < this.offsets.length) this.resize(capacityFor(this.count));
  }

  free(): void {
    [this.offsets, this.previous, this.slots].forEach(free);
  }

  /** The id of `key[0, length)`, or -1. */
  find(
    bytes: Uint8Array,
    key: Uint8Array,
    length: number,
    hash: number,
    counter: ComparisonCounter,
  ): number {
    const id = this.slots[this.probe(bytes, key, 0, length, hash) + 1] - 1;
    if (id >= 0) counter.comparisons++;
    return id;
  }

  /** The offset of a key's newest entry before `limit`, or 0 if it had none yet. */
  versionBefore(id: number, limit: number): number {
    const newest = this.offsets[id];
    return newest < limit ? newest : this.versions.before(this.previous[id], limit);
  }

  private insertOne(bytes: Uint8Array, offset: number, hash: number): void {
    if (this.count === this.offsets.length) this.resize(2 * this.count);
    const start = offset + ENTRY_HEADER_BYTES;
    const slot = this.probe(bytes, bytes, start, keyEndOf(bytes, offset), hash);
    let id = this.slots[slot + 1] - 1;
    if (id >= 0) {
      const replaced = this.offsets[id];
      if (replaced < this.viewedBytes) {
        this.previous[id] = this.versions.add(replaced, this.previous[id]);
      }
    } else {
      id = this.count++;
      this.slots[slot] = hash;
      this.slots[slot + 1] = id + 1;
    }
    this.offsets[id] = offset;
  }

  /** The slot that holds the key, or the empty one where it belongs. */
  private probe(
    bytes: Uint8Array,
    key: Uint8Array,
    start: number,
    end: number,
    hash: number,
  ): number {
    const { slots, offsets } = this;
    const mask = slots.length - 2;
    for (let slot = hash & mask;; slot = slot + 2 & mask) {
      if (slots[slot + 1] === 0) return slot;
      if (slots[slot] !== hash) continue;
      const offset = offsets[slots[slot + 1] - 1];
      const keyStart = offset + ENTRY_HEADER_BYTES;
      if (compareBytes(bytes, keyStart, keyEndOf(bytes, offset), key, start, end) === 0) {
        return slot;
      }
    }
  }

  private resize(capacity: number): void {
    const { offsets, previous, slots: old, count } = this;
    (this.offsets = new Uint32Array(capacity)).set(offsets.subarray(0, count));
    (this.previous = new Uint32Array(capacity)).set(previous.subarray(0, count));
    const slots = this.slots = new Int32Array(capacity * 4);
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = old[from] & mask;
      while (slots[slot + 1] !== 0) slot = slot + 2 & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
    [offsets, previous, old].forEach(free);
  }
}

function capacityFor(keys: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(MIN_KEYS, keys)));
}
