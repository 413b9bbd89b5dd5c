/** A table of an application: numbered rows under one prefix, on any store, with checked reads. */
import { type Eventually, type Peer, type Scanned, stampOf } from "../../peers/stores/peer.ts";
import type { Region } from "../key_space.ts";
import { scatter } from "../random.ts";

const encoder = new TextEncoder();
const HEX = encoder.encode("0123456789abcdef");
const WORD_DIGITS = 8;

export interface TableShape {
  name: string;
  rows: number;
  /** Rows come in groups of this many under one id, as the posts of one user do. */
  rowsPerId?: number;
  /** Keys are padded to this length. */
  keyBytes?: number;
}

/**
 * Keys are `name/id` or `name/id/item`. An id is 16 hexadecimal digits that look like a hash, but
 * rise with the row's number, so that what a scan must find is known without an index.
 */
export class Table implements Region {
  readonly name: string;
  readonly rows: number;
  readonly #rowsPerId: number;
  readonly #template: Uint8Array;
  readonly #key: Uint8Array;
  /** By row: the stamp of its latest value. */
  readonly #stamps: Int32Array;

  constructor(
    private readonly peer: Peer,
    { name, rows, rowsPerId = 1, keyBytes = 0 }: TableShape,
  ) {
    this.name = name;
    this.rows = Math.ceil(rows / rowsPerId) * rowsPerId;
    this.#rowsPerId = rowsPerId;
    const item = rowsPerId > 1 ? `/${"0".repeat(WORD_DIGITS)}` : "";
    const key = `${name}/${"0".repeat(2 * WORD_DIGITS)}${item}`;
    this.#template = encoder.encode(key.padEnd(keyBytes, "0"));
    this.#key = this.#template.slice();
    this.#stamps = new Int32Array(this.rows);
  }

  /** Spells the row's key into `key`, which must come from an earlier call, or into a new array. */
  keyOf(row: number, key: Uint8Array = this.#template.slice()): Uint8Array {
    const id = row / this.#rowsPerId | 0;
    const stride = Math.floor(2 ** 32 * this.#rowsPerId / this.rows);
    const at = this.name.length + 1;
    writeWord(key, at, id * stride + (scatter(id) >>> 0) % stride);
    writeWord(key, at + WORD_DIGITS, scatter(~id));
    if (this.#rowsPerId > 1) writeWord(key, at + 2 * WORD_DIGITS + 1, row % this.#rowsPerId);
    return key;
  }

  /** Notes a value that is about to be written. */
  expect(row: number, value: Uint8Array): void {
    this.#stamps[row] = stampOf(value);
  }

  put(row: number, value: Uint8Array): Eventually<unknown> {
    this.expect(row, value);
    return this.peer.put(this.keyOf(row, this.#key), value);
  }

  get(row: number): Eventually<void> {
    const found = this.peer.get(this.keyOf(row, this.#key));
    if (found instanceof Promise) return found.then((value) => this.#checkValue(row, value));
    this.#checkValue(row, found);
  }

  /** Reads `limit` rows from `first` on, or as many as the table has left. */
  scan(first: number, limit: number): Eventually<void> {
    const count = Math.min(limit, this.rows - first);
    const found = this.peer.scan(this.keyOf(first, this.#key), count);
    if (found instanceof Promise) return found.then((all) => this.#checkScan(first, count, all));
    this.#checkScan(first, count, found);
  }

  #checkValue(row: number, value: Uint8Array | null | undefined): void {
    if (value && stampOf(value) === this.#stamps[row]) return;
    throw new Error(`Reading row ${row} of ${this.name} did not give its latest write.`);
  }

  #checkScan(first: number, count: number, { entries, stamps }: Scanned): void {
    for (let row = first; row < first + count; row++) stamps = stamps - this.#stamps[row] | 0;
    if (entries === count && stamps === 0) return;
    throw new Error(`A scan from row ${first} of ${this.name} did not give the latest writes.`);
  }
}

function writeWord(key: Uint8Array, at: number, word: number): void {
  for (let digit = 0; digit < WORD_DIGITS; digit++) {
    key[at + digit] = HEX[word >>> 28 - 4 * digit & 15];
  }
}
