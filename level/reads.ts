/** Lookups by key, in the store or in the snapshot that the options name. */

import type { Data, Store } from "../mod.ts";
import { rethrow } from "./errors.ts";
import { type Format, toData } from "./formats.ts";
import { fits } from "./long_keys.ts";
import { viewOf } from "./snapshot.ts";

/** The options of a lookup, as abstract-level normalises them. */
export interface ReadOptions {
  valueEncoding: Format;
  snapshot?: unknown;
}

type Found = Uint8Array | undefined;

export function find(store: Store, encoded: Data, options: ReadOptions): Promise<Found> {
  const [reader, key] = [viewOf(options) ?? store, toData(encoded)];
  return fits(key) ? reader.get(key).catch(rethrow) : Promise.resolve(undefined);
}

export function findSync(store: Store, encoded: Data, options: ReadOptions): Found {
  const [reader, key] = [viewOf(options) ?? store, toData(encoded)];
  try {
    return fits(key) ? reader.getSync(key) : undefined;
  } catch (error) {
    rethrow(error);
  }
}

export async function findMany(
  store: Store,
  encoded: Data[],
  options: ReadOptions,
): Promise<Found[]> {
  const [reader, keys] = [viewOf(options) ?? store, encoded.map(toData)];
  const fitting = keys.map(fits);
  const values = await reader.getMany(keys.filter((_, i) => fitting[i])).catch(rethrow);
  let next = 0;
  return fitting.map((isAsked) => isAsked ? values[next++] : undefined);
}
