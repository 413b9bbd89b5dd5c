import type { Data, Store, WriteOptions } from "../mod.ts";
import {
  type AbstractBatchOperation,
  type AbstractBatchOptions,
  type AbstractChainedBatch,
  type AbstractDatabaseOptions,
  type AbstractDelOptions,
  AbstractLevel,
  type AbstractPutOptions,
} from "./abstract_level.ts";
import { openOptions } from "./arguments.ts";
import { LevelChainedBatch, toOperation, type Write, writeBatch } from "./batch.ts";
import { toBounds, toStoreRange } from "./bounds.ts";
import { type ClearOptions, clearRange } from "./clear.ts";
import { levelError, rethrow } from "./errors.ts";
import { fromBytes, toData } from "./formats.ts";
import { type IteratorOptions, LevelIterator } from "./iterator.ts";
import { openStore } from "./open.ts";
import { type OpenOptions, toWriteOptions } from "./options.ts";
import { oweTurn } from "./pacer.ts";
import { DATABASE, wrapMethods } from "./public_calls.ts";
import { find, findMany, findSync, type ReadOptions } from "./reads.ts";
import { LevelSnapshot } from "./snapshot.ts";

const MANIFEST = {
  encodings: { buffer: true, utf8: true, view: true },
  createIfMissing: true,
  errorIfExists: true,
  explicitSnapshots: true,
  getSync: true,
  has: true,
  signals: { iterators: true },
  additionalMethods: { approximateSize: true, compactRange: true },
};

type Base<Key, Value> = AbstractLevel<Data, Key, Value>;
type RangeArguments<Key> = [
  start: Key,
  end: Key,
  options?: Pick<AbstractDelOptions<Key>, "keyEncoding">,
];

/**
 * An abstract-level database on an Amethyst store: `new AmethystLevel(directory)` takes the place
 * of `new ClassicLevel(directory)`. Methods that begin with `_` are for abstract-level to call.
 *
 * @example
 * ```ts
 * import { AmethystLevel } from "./mod.ts";
 *
 * await using db = new AmethystLevel(await Deno.makeTempDir());
 * const gems = db.sublevel<string, { mohs: number }>("gems", { valueEncoding: "json" });
 * await gems.put("amethyst", { mohs: 7 });
 * console.log(await gems.iterator({ gte: "a" }).all()); // [["amethyst", { mohs: 7 }]]
 * ```
 */
export class AmethystLevel<Key = string, Value = string> extends AbstractLevel<Data, Key, Value> {
  /** The store's directory. */
  readonly location: string;
  /** abstract-level calls no method that uses this until `_open` has resolved. */
  #store!: Store;
  /** Calls of several steps, which closing the store would cut short. */
  readonly #running = new Set<Promise<void>>();

  // These four are inherited. They are declared again only to add our options to their types.
  /** Opens the store, which the constructor also starts to do. */
  declare open: (options?: OpenOptions) => Promise<void>;
  /** Sets a key. With `sync`, it resolves after fsync. */
  declare put:
    & Base<Key, Value>["put"]
    & (<K, V>(key: K, value: V, options: AbstractPutOptions<K, V> & WriteOptions) => Promise<void>);
  /** Removes a key. With `sync`, it resolves after fsync. */
  declare del:
    & Base<Key, Value>["del"]
    & (<K>(key: K, options: AbstractDelOptions<K> & WriteOptions) => Promise<void>);
  /** Applies writes atomically, or without arguments starts a chained batch. */
  declare batch:
    & (() => AbstractChainedBatch<this, Key, Value>)
    & ((operations: AbstractBatchOperation<this, Key, Value>[]) => Promise<void>)
    & (<K = Key, V = Value>(
      operations: AbstractBatchOperation<this, K, V>[],
      options: AbstractBatchOptions<K, V> & WriteOptions,
    ) => Promise<void>);

  /** Starts to open the store in a directory. Calls made meanwhile wait for it. */
  constructor(location: string, options?: AbstractDatabaseOptions<Key, Value> & OpenOptions) {
    if (typeof location !== "string" || location === "") {
      throw new TypeError("The first argument 'location' must be a non-empty string");
    }
    super(MANIFEST, openOptions(options) as typeof options);
    this.location = location;
  }

  /** Estimates the bytes taken by the keys from `start` up to, but not including, `end`. */
  approximateSize<K = Key>(...range: RangeArguments<K>): Promise<number> {
    return this.#overRange(range, (gte, lt) => {
      return this.#store.approximateSize(toStoreRange(toBounds({ gte, lt })));
    });
  }

  /** Merges the keys from `start` to `end`, both included, and frees their dead entries. */
  compactRange<K = Key>(...range: RangeArguments<K>): Promise<void> {
    return this.#overRange(range, (gte, lte) => {
      return this.#track(this.#store.compact(toStoreRange(toBounds({ gte, lte }))));
    });
  }

  protected async _open(options: OpenOptions): Promise<void> {
    this.#store = await openStore(this.location, options);
  }

  protected async _close(): Promise<void> {
    // Calls that are waiting for a turn settle first, as they would on classic-level.
    await oweTurn();
    await Promise.allSettled(this.#running);
    await this.#store.close().catch(rethrow);
  }

  protected async _get(key: Data, options: ReadOptions): Promise<Data | undefined> {
    return fromBytes(await find(this.#store, key, options), options.valueEncoding);
  }

  protected _getSync(key: Data, options: ReadOptions): Data | undefined {
    return fromBytes(findSync(this.#store, key, options), options.valueEncoding);
  }

  protected async _getMany(keys: Data[], options: ReadOptions): Promise<(Data | undefined)[]> {
    const values = await findMany(this.#store, keys, options);
    return values.map((value) => fromBytes(value, options.valueEncoding));
  }

  protected async _has(key: Data, options: ReadOptions): Promise<boolean> {
    return await find(this.#store, key, options) !== undefined;
  }

  protected async _hasMany(keys: Data[], options: ReadOptions): Promise<boolean[]> {
    return (await findMany(this.#store, keys, options)).map((value) => value !== undefined);
  }

  protected _put(key: Data, value: Data, options: WriteOptions): Promise<void> {
    return this.#store.put(toData(key), toData(value), toWriteOptions(options)).catch(rethrow);
  }

  protected _del(key: Data, options: WriteOptions): Promise<void> {
    return this._batch([{ type: "del", key }], options);
  }

  protected _batch(writes: Write[], options: WriteOptions): Promise<void> {
    return writeBatch(this.#store, writes.map(toOperation), options);
  }

  protected _chainedBatch(): LevelChainedBatch {
    return new LevelChainedBatch(this, this.#store);
  }

  protected _clear(options: ClearOptions): Promise<void> {
    return this.#track(clearRange(this.#store, options)).catch(rethrow);
  }

  protected _iterator(options: IteratorOptions): LevelIterator {
    return new LevelIterator(this, this.#store, options);
  }

  protected _snapshot(options: object): LevelSnapshot {
    return new LevelSnapshot(this.#store.snapshot(), options);
  }

  #track(work: Promise<void>): Promise<void> {
    this.#running.add(work);
    return work.finally(() => this.#running.delete(work));
  }

  /** Does for our own methods what abstract-level does for its: waits for `open`, and encodes. */
  async #overRange<K, Result>(
    range: RangeArguments<K>,
    action: (start: Data, end: Data) => Promise<Result>,
  ): Promise<Result> {
    if (range.length < 2) throw new TypeError("The arguments 'start' and 'end' are required");
    const [start, end, options] = range;
    if (this.status === "opening") return this.deferAsync(() => this.#overRange(range, action));
    if (this.status !== "open") throw levelError("LEVEL_DATABASE_NOT_OPEN", "Database is not open");
    // The package's typings have no overload for an encoding that is only known at run time.
    const encoding = this.keyEncoding(options?.keyEncoding as never) as { encode(key: K): Data };
    return await action(encoding.encode(start), encoding.encode(end)).catch(rethrow);
  }
}

wrapMethods(AmethystLevel.prototype, DATABASE);
