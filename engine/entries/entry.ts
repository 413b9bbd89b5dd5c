import { compareBytes, EMPTY } from "../encoding/bytes.ts";

// What an entry says about its key. These numbers are stored in logs and blocks.
export const VALUE = 0;
export const TOMBSTONE = 1;
export const EXPIRING_VALUE = 2;
/** In logs only: a segment file keeps its range tombstones apart from its blocks. */
export const RANGE_TOMBSTONE = 3;
/** In logs only: its value is the store's position in a stream that it replicates. */
export const POSITION = 4;

export const EXPIRY_BYTES = 6;

/** Points at an entry inside an arena or a block. It is reused, so that reads allocate nothing. */
export class EntryView {
  kind = VALUE;
  keySource: Uint8Array = EMPTY;
  keyStart = 0;
  keyEnd = 0;
  /** The key has at least this many first bytes in common with the one before it in its cursor. */
  shared = 0;
  valueSource: Uint8Array = EMPTY;
  valueStart = 0;
  valueEnd = 0;
  /** Meaningful for an `EXPIRING_VALUE` only. */
  expiresAtMs = 0;

  isLive(nowMs: number): boolean {
    return this.kind === VALUE || (this.kind === EXPIRING_VALUE && this.expiresAtMs > nowMs);
  }

  compareTo(other: EntryView): number {
    const { keySource, keyStart, keyEnd } = this;
    return compareBytes(keySource, keyStart, keyEnd, other.keySource, other.keyStart, other.keyEnd);
  }

  copyKey(): Uint8Array {
    return this.keySource.slice(this.keyStart, this.keyEnd);
  }
}

/** Walks entries in key order or in reverse, each key once. */
export interface Cursor {
  /** Valid after `next` has returned true, until it is called again. */
  readonly entry: EntryView;
  /** After a `DeferredRead` it can be called again, and `entry` has kept its key. */
  next(): boolean;
  close(): void;
}
