/** From the options that callers pass, as loosely as classic-level lets them, to the store's. */

import type { Options, WriteOptions } from "../mod.ts";
import type { AbstractOpenOptions } from "./abstract_level.ts";

/** Options of `open`, and of the constructor. */
export interface OpenOptions extends AbstractOpenOptions {
  /** classic-level's switch for `compression`. */
  compression?: boolean;
  /** classic-level's name for `cacheBytes`. */
  cacheSize?: number;
  /** classic-level's name for `memtableBytes`. */
  writeBufferSize?: number;
  /** Amethyst's own options. They win over the three above. */
  store?: Options;
  /** Ignored. */
  blockSize?: number;
  /** Ignored. */
  blockRestartInterval?: number;
  /** Ignored. */
  maxOpenFiles?: number;
  /** Ignored. */
  maxFileSize?: number;
  /** Ignored: a second open of a directory fails, from a Worker too. */
  multithreading?: boolean;
}

/** classic-level reads a size as 32 bits. */
const MAX_CACHE_BYTES = 2 ** 32;
/** LevelDB's own least. */
const MIN_MEMTABLE_BYTES = 64 * 2 ** 10;
const MAX_MEMTABLE_BYTES = 512 * 2 ** 20;

export function toWriteOptions({ sync }: { sync?: unknown }): WriteOptions {
  return { sync: toFlag(sync) };
}

export function toStoreOptions(options: OpenOptions): Options {
  const { compression, cacheSize, writeBufferSize, store } = options;
  // The type makes this list every option, so that each is read by name, be it inherited.
  const translated: { [Name in keyof Required<Options>]: Options[Name] } = {
    compression: toFlag(compression) === false ? "none" : undefined,
    cacheBytes: toSize(cacheSize, 0, MAX_CACHE_BYTES),
    memtableBytes: toSize(writeBufferSize, MIN_MEMTABLE_BYTES, MAX_MEMTABLE_BYTES),
    memtableEntries: undefined,
    indexCacheBytes: undefined,
    bloomBitsPerKey: undefined,
    cooldownMs: undefined,
    strategy: undefined,
    sync: undefined,
    readOnly: undefined,
    follow: undefined,
  };
  const given = Object(store);
  // Unknown names go along, for the store to refuse.
  for (const name of new Set([...Object.keys(translated), ...Object.keys(given)])) {
    const value = given[name];
    if (value !== undefined || !(name in translated)) Reflect.set(translated, name, value);
  }
  return translated;
}

/** The nearest whole number within the limits, or `undefined` for what is no size at all. */
export function toSize(value: unknown, min: number, max: number): number | undefined {
  if (typeof value !== "number" || !(value >= 0)) return undefined;
  return Math.min(Math.max(Math.floor(value), min), max);
}

function toFlag(value: unknown): boolean | undefined {
  return value === undefined || value === null ? undefined : Boolean(value);
}
