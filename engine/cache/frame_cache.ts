import { free } from "../memory/buffers.ts";
import type { Frame } from "../sstable/frame.ts";
import { Ring } from "./ring.ts";

// The fields of a slot.
const KEY = 0;
const ADDRESS = 1;
/** The frame's length times `TYPES`, plus its type. */
const SHAPE = 2;
const FIELDS = 3;
const TYPES = 8;

/** A key can be in any slot of one bucket. */
const BUCKET_FIELDS = 4 * FIELDS;
const FIRST_BUCKETS = 16;
/** The buckets are doubled when frames have been pushed out of this share of them, */
const CROWDED_SHARE = 1 / 32;
/** but only up to this share of the capacity. */
const MOST_SLOTS_SHARE = 1 / 16;

/** Frames in a ring of memory, found by a number through a hash table. */
export class FrameCache {
  readonly ring: Ring;
  private slots = new Float64Array(FIRST_BUCKETS * BUCKET_FIELDS);
  private buckets = FIRST_BUCKETS;
  private crowdings = 0;

  constructor(capacity: number) {
    this.ring = new Ring(capacity);
  }

  /**
   * Points `frame` at the one under `key`, if it is here. It lasts until the next call. One that is
   * about to be overwritten is moved to the front if `renews`.
   */
  find(key: number, frame: Frame, renews: boolean): boolean {
    const { slots, ring } = this;
    const bucket = this.bucketOf(key);
    for (let slot = bucket; slot < bucket + BUCKET_FIELDS; slot += FIELDS) {
      if (slots[slot + KEY] !== key) continue;
      if (ring.locate(slots[slot + ADDRESS]) < 0) return false;
      const shape = slots[slot + SHAPE] | 0;
      const length = shape / TYPES | 0;
      if (renews) slots[slot + ADDRESS] = ring.renew(slots[slot + ADDRESS], length);
      const start = ring.locate(slots[slot + ADDRESS]);
      frame.pointAt(ring.bytes, start, start + length).type = shape % TYPES;
      return true;
    }
    return false;
  }

  /** Keeps a frame that was missed, if the ring admits it. Returns whether it did. */
  offer(key: number, frame: Frame): boolean {
    return this.ring.admits(hashOf(key), frame.end - frame.start) && this.put(key, frame);
  }

  /** Keeps a frame, in place of any under `key`, unless it is so large as to push out the rest. */
  put(key: number, { bytes, start, end, type }: Frame): boolean {
    const { ring } = this;
    if (type >= TYPES || !ring.takes(end - start)) {
      return false;
    }
    this.place(key, ring.add(bytes, start, end), (end - start) * TYPES + type);
    const mayGrow = 2 * this.slots.byteLength <= ring.capacity * MOST_SLOTS_SHARE;
    if (mayGrow && this.crowdings > this.buckets * CROWDED_SHARE) this.grow();
    return true;
  }

  /** Gives back its memory. Nothing may be read afterwards. */
  free(): void {
    [this.ring.bytes, this.slots].forEach(free);
  }

  /** Takes the key's own slot, or else the oldest of its bucket. */
  private place(key: number, address: number, shape: number): void {
    const { slots } = this;
    const bucket = this.bucketOf(key);
    let chosen = bucket;
    for (let slot = bucket; slot < bucket + BUCKET_FIELDS; slot += FIELDS) {
      if (slots[chosen + KEY] === key) break;
      if (slots[slot + KEY] === key || slots[slot + ADDRESS] < slots[chosen + ADDRESS]) {
        chosen = slot;
      }
    }
    if (slots[chosen + KEY] !== key && this.isLive(slots, chosen)) this.crowdings++;
    slots[chosen + KEY] = key;
    slots[chosen + ADDRESS] = address;
    slots[chosen + SHAPE] = shape;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Float64Array(2 * old.length);
    this.buckets *= 2;
    this.crowdings = 0;
    for (let slot = 0; slot < old.length; slot += FIELDS) {
      if (!this.isLive(old, slot)) continue;
      this.place(old[slot + KEY], old[slot + ADDRESS], old[slot + SHAPE]);
    }
    free(old);
  }

  private isLive(slots: Float64Array, slot: number): boolean {
    return this.ring.locate(slots[slot + ADDRESS]) >= 0;
  }

  private bucketOf(key: number): number {
    return (hashOf(key) & this.buckets - 1) * BUCKET_FIELDS;
  }
}

export function hashOf(key: number): number {
  const mixed = Math.imul(key, 0x9e3779b1);
  return mixed ^ mixed >>> 15;
}
