import { type Cursor, EXPIRING_VALUE } from "../entries/entry.ts";
import type { Slab } from "../memory/slab.ts";
import type { Pin } from "../metadata/pins.ts";
import { checkOpen, type StoreState } from "../metadata/store_state.ts";
import { type Pacer, QUICK } from "../pacer.ts";
import type { Entry, Scan, SyncScan } from "../types.ts";

type Step = IteratorResult<Entry, undefined>;

/** Classes and not generators, which cost as much again as everything else in a step. */
export class EntryIterator implements SyncScan {
  constructor(
    private readonly state: StoreState,
    private readonly pacer: Pacer,
    private readonly results: Slab,
    /** Both are let go of when the scan ends, since the caller may keep the iterator for long. */
    private open: { readonly cursor: Cursor; readonly pin: Pin } | undefined,
    private remaining: number,
    private readonly keysOnly: boolean,
  ) {
    if (remaining === 0) this.return();
  }

  /** Moves the cursor on without copying anything. */
  step(): boolean {
    if (this.open === undefined) return false;
    try {
      checkOpen(this.state);
      this.pacer.count(1);
      if (this.open.cursor.next()) return true;
    } catch (error) {
      this.return();
      throw error;
    }
    this.return();
    return false;
  }

  next(): Step {
    if (!this.step()) return { done: true, value: undefined };
    const { bytes, kind, keyStart, keyEnd, valueStart, valueEnd, expiresAtMs } =
      this.open!.cursor.entry;
    const key = this.results.copy(bytes, keyStart, keyEnd);
    const value = this.results.copy(bytes, valueStart, this.keysOnly ? valueStart : valueEnd);
    if (--this.remaining === 0) this.return();
    return {
      done: false,
      value: kind === EXPIRING_VALUE ? { key, value, expiresAtMs } : { key, value },
    };
  }

  return(): Step {
    if (this.open !== undefined) {
      this.open.cursor.close();
      this.state.pins.release(this.open.pin);
      this.open = undefined;
    }
    return { done: true, value: undefined };
  }

  [Symbol.iterator](): this {
    return this;
  }

  [Symbol.dispose](): void {
    this.return();
  }
}

export class AsyncEntryIterator implements Scan {
  constructor(private readonly entries: EntryIterator, private readonly pacer: Pacer) {}

  next(): Promise<Step> {
    return this.pacer.call(() => this.entries.next(), QUICK);
  }

  return(): Promise<Step> {
    return this.pacer.call(() => this.entries.return(), QUICK);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  [Symbol.dispose](): void {
    this.entries.return();
  }
}
