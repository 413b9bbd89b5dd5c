import { join } from "node:path";
import { open, type Options, type Store } from "../mod.ts";
import type { AbstractOpenOptions } from "./abstract_level.ts";
import { levelError, rethrow } from "./errors.ts";

/** Options of `open`, and of the constructor. Other options of classic-level are ignored. */
export interface OpenOptions extends AbstractOpenOptions {
  /** classic-level's switch for `compression`. */
  compression?: boolean;
  /** classic-level's name for `cacheBytes`. */
  cacheSize?: number;
  /** classic-level's name for `memtableBytes`. */
  writeBufferSize?: number;
  /** Amethyst's own options. They win over the three above. */
  store?: Options;
}

export async function openStore(location: string, options: OpenOptions): Promise<Store> {
  const exists = await holds(location, "MANIFEST");
  if (exists && options.errorIfExists) {
    throw new Error(`Cannot open "${location}": a store exists there, and errorIfExists is true.`);
  }
  // `open` refuses this too, but is not reached without createIfMissing, and takes the lock first.
  if (!exists && await holds(location, "CURRENT")) {
    throw levelError(
      "LEVEL_NOT_SUPPORTED",
      `Cannot open "${location}": it holds a LevelDB database, whose format is not Amethyst's. ` +
        "Copy its entries to a store in another directory.",
    );
  }
  if (!exists && !options.createIfMissing) {
    throw new Error(
      `Cannot open "${location}": the store does not exist, and createIfMissing is false.`,
    );
  }
  return await open(location, toStoreOptions(options)).catch(rethrow);
}

function toStoreOptions({ compression, cacheSize, writeBufferSize, store }: OpenOptions): Options {
  return {
    compression: compression === false ? "none" : undefined,
    cacheBytes: cacheSize,
    memtableBytes: writeBufferSize,
    ...store,
  };
}

async function holds(location: string, name: string): Promise<boolean> {
  try {
    await Deno.stat(join(location, name));
    return true;
  } catch (cause) {
    if (cause instanceof Deno.errors.NotFound) return false;
    const message = `Cannot open "${location}": ${(cause as Error).message}`;
    throw levelError("LEVEL_IO_ERROR", message, { cause });
  }
}
