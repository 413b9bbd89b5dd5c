import type { Data, Entry, Scan, Snapshot, Store } from "../mod.ts";
import { AbstractIterator } from "./abstract_level.ts";
import { type Bounds, boundsFrom, type LevelRange, toBounds, toStoreRange } from "./bounds.ts";
import { levelError, rethrow } from "./errors.ts";
import { type Format, fromBytes } from "./formats.ts";
import { toSize } from "./options.ts";
import { viewOf } from "./snapshot.ts";

const DEFAULT_HIGH_WATER_MARK_BYTES = 1024 * 1024;

/** The options of `iterator`, as abstract-level normalises them. */
export interface IteratorOptions extends LevelRange {
  reverse: boolean;
  keys: boolean;
  values: boolean;
  keyEncoding: Format;
  valueEncoding: Format;
  highWaterMarkBytes?: unknown;
  signal?: AbortSignal;
}

type Pair = [key: Data | undefined, value: Data | undefined];

/** Reads one snapshot, so that the new scan after a seek sees the moment that the first one saw. */
export class LevelIterator extends AbstractIterator<object, Data, Data> {
  readonly #options: IteratorOptions;
  readonly #bounds: Bounds;
  readonly #view: Snapshot;
  readonly #ownsView: boolean;
  /** Where the scan starts; `undefined` after a seek out of bounds. */
  #remaining: Bounds | undefined;
  /** Started by the first read, because a seek often comes before it. */
  #scan: Scan | undefined;

  constructor(db: object, store: Store, options: IteratorOptions & { snapshot?: undefined }) {
    // Whatever can throw comes first: the base class registers the iterator with the database.
    const bounds = toBounds(options);
    const explicit = viewOf(options);
    super(db, options);
    this.#options = options;
    this.#bounds = this.#remaining = bounds;
    this.#view = explicit ?? store.snapshot();
    this.#ownsView = explicit === undefined;
  }

  async _next(): Promise<Pair | undefined> {
    return (await this._nextv(1))[0];
  }

  _nextv(size: number): Promise<Pair[]> {
    return this.#read(size).catch(rethrow);
  }

  _seek(target: Data): void {
    this.#endScan();
    this.#remaining = boundsFrom(target, this.#bounds, this.#options.reverse);
  }

  _close(): Promise<void> {
    this.#endScan();
    if (this.#ownsView) this.#view.close();
    return Promise.resolve();
  }

  async #read(size: number): Promise<Pair[]> {
    if (this.#remaining === undefined) return [];
    const { reverse, keys, values, signal, highWaterMarkBytes } = this.#options;
    this.#scan ??= this.#view.scan({
      ...toStoreRange(this.#remaining),
      reverse,
      keysOnly: !values,
    });
    const pairs: Pair[] = [];
    let roomBytes = toSize(highWaterMarkBytes, 0, Infinity) ?? DEFAULT_HIGH_WATER_MARK_BYTES;
    do {
      const { done, value: entry } = await this.#scan.next();
      if (done) break;
      pairs.push(this.#toPair(entry));
      roomBytes -= (keys ? entry.key.length : 0) + entry.value.length;
    } while (pairs.length < size && roomBytes >= 0);
    if (signal?.aborted) throw abortError();
    return pairs;
  }

  #toPair({ key, value }: Entry): Pair {
    const { keys, values, keyEncoding, valueEncoding } = this.#options;
    return [
      keys ? fromBytes(key, keyEncoding) : undefined,
      values ? fromBytes(value, valueEncoding) : undefined,
    ];
  }

  #endScan(): void {
    this.#scan?.[Symbol.dispose]();
    this.#scan = undefined;
  }
}

function abortError(): Error {
  const error = levelError("LEVEL_ABORTED", "Operation has been aborted");
  error.name = "AbortError";
  return error;
}
