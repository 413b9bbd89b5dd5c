import { join } from "node:path";
import { open, type Store } from "../mod.ts";
import { levelError, rethrow } from "./errors.ts";
import { type OpenOptions, toStoreOptions } from "./options.ts";

export async function openStore(location: string, options: OpenOptions): Promise<Store> {
  const storeOptions = toStoreOptions(options);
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
  return await open(location, storeOptions).catch(rethrow);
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
