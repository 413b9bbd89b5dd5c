import { EntryView } from "../entries/entry.ts";
import { UNCOUNTED } from "../keys/key_index.ts";
import type { Memtable } from "../memtable/memtable.ts";
import type { MemtableQueue } from "../memtable/memtable_queue.ts";
import type { Layout } from "../metadata/layout.ts";
import { readEntry } from "../wal/log_format.ts";

const MAX_SAMPLES = 512;

/**
 * Charges writes to their zones, from a sample of the keys that are new in the memtable. The write
 * path pays nothing, and rewriting a key that is already there, which no flush will see, is free.
 */
export class WriteSampler {
  private memtable: Memtable | undefined;
  private chargedKeys = 0;
  private progress: number | undefined;
  private jitter = 0;
  private readonly entry = new EntryView();

  /** How many memtables have been filled since the last call. One that was flushed early counts as full. */
  takeProgress({ active, fill }: MemtableQueue): number {
    const before = this.progress ?? active.logNumber;
    this.progress = active.logNumber + Math.min(1, fill);
    return Math.max(0, this.progress - before);
  }

  charge(memtable: Memtable, layout: Layout): void {
    if (memtable !== this.memtable) [this.memtable, this.chargedKeys] = [memtable, 0];
    const { entry } = this;
    const { keys: { count, offsets }, arena: { bytes } } = memtable;
    const stride = Math.ceil((count - this.chargedKeys) / MAX_SAMPLES);
    for (let first = this.chargedKeys; first < count; first += stride) {
      const keys = Math.min(stride, count - first);
      // A fixed stride could fall in step with a writer that takes key ranges in turn.
      this.jitter = Math.imul(this.jitter, 1664525) + 1013904223 | 0;
      const offset = offsets[first + (this.jitter >>> 16) % keys];
      const entryBytes = readEntry(bytes, offset, entry) - offset;
      const zone = layout.zones[layout.zoneOf(bytes, entry.keyStart, entry.keyEnd, UNCOUNTED)];
      zone.traffic.recent.writtenBytes += entryBytes * keys;
    }
    this.chargedKeys = count;
  }
}
