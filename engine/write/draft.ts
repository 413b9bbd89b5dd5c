import { mostBytes } from "../arguments/checks.ts";
import type { OperationSink } from "../arguments/operations.ts";
import { EMPTY } from "../encoding/bytes.ts";
import {
  EXPIRING_VALUE,
  EXPIRY_BYTES,
  POSITION,
  RANGE_TOMBSTONE,
  TOMBSTONE,
  VALUE,
} from "../entries/entry.ts";
import type { Clock } from "../io/clock.ts";
import { isEmpty, type KeyRange, storedEnd } from "../keys/key_range.ts";
import { KIB, MAX_EXPIRY_MS, MIB } from "../limits.ts";
import { free, regrown } from "../memory/buffers.ts";
import type { Data } from "../types.ts";
import { ENTRY_HEADER_BYTES, MAX_ENTRY_OVERHEAD_BYTES, writeEntry } from "../wal/log_format.ts";

const FIRST_BYTES = 4 * KIB;
const MOST_KEPT_BYTES = 16 * MIB;

/** Kept between writes, for all stores. A write made by another's getter finds none, and allocates. */
let spare: Uint8Array | undefined;

/** The entries of one log record, encoded while the caller's code may run, apart from any store. */
export class Draft implements OperationSink {
  bytes: Uint8Array = spare ?? new Uint8Array(FIRST_BYTES);
  length = 0;
  entries = 0;
  payloadBytes = 0;

  constructor(private readonly clock: Clock) {
    spare = undefined;
  }

  put(key: Data, value: Data, ttlMs: number | undefined, expiresAtMs: number | undefined): void {
    const atMs = ttlMs === undefined ? expiresAtMs : this.clock.nowMs() + ttlMs;
    if (atMs === undefined) this.add(VALUE, key, value, 0);
    else this.add(EXPIRING_VALUE, key, value, Math.min(Math.ceil(atMs), MAX_EXPIRY_MS));
  }

  delete(key: Data): void {
    this.add(TOMBSTONE, key, EMPTY, 0);
  }

  deleteRange(range: KeyRange): void {
    if (!isEmpty(range)) this.add(RANGE_TOMBSTONE, range.start, storedEnd(range.end), 0);
  }

  position(position: Uint8Array): void {
    this.add(POSITION, EMPTY, position, 0);
    this.payloadBytes -= position.length;
  }

  /** Gives up its memory. */
  discard(): void {
    if (this.bytes.length <= MOST_KEPT_BYTES) spare = this.bytes;
    else free(this.bytes);
  }

  private add(kind: number, key: Data, value: Data, expiresAtMs: number): void {
    const at = this.length;
    const needed = at + MAX_ENTRY_OVERHEAD_BYTES + mostBytes(key) + mostBytes(value);
    if (needed > this.bytes.length) this.bytes = regrown(this.bytes, at, needed + at);
    this.length = writeEntry(this.bytes, at, kind, key, value, expiresAtMs);
    const overheadBytes = ENTRY_HEADER_BYTES + (kind === EXPIRING_VALUE ? EXPIRY_BYTES : 0);
    this.payloadBytes += this.length - at - overheadBytes;
    this.entries++;
  }
}
