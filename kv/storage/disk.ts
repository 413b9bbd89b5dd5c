/** Storage in an Amethyst store. */

import { AmethystError, open, type Options, type Store } from "../../mod.ts";
import { FORMAT, FORMAT_KEY } from "../encoding/layout.ts";
import type { Storage } from "./storage.ts";

const SQLITE_HEADER = "SQLite format 3\0";

export async function openDisk(path: string, options: Options): Promise<Storage> {
  const isWriter = !options.readOnly && !options.follow;
  makeRoom(path, isWriter);
  const store = await open(path, options);
  try {
    await checkFormat(store, path, isWriter);
  } catch (error) {
    await store.close();
    throw error;
  }
  const read = <Result>(action: () => Promise<Result>): Promise<Result> =>
    options.follow ? store.refresh().then(action) : action();
  return {
    get: (key) => read(() => store.get(key)),
    getMany: (keys) => read(() => store.getMany(keys)),
    page: (page) => read(() => store.scan(page).toArray()).catch(asBadResource),
    transaction: (work, sync) => store.transaction(work, { sync }),
    close: () => store.close(),
  };
}

/** A close cuts a scan short. */
function asBadResource(error: AmethystError): never {
  throw error.code === "CLOSED" ? new Deno.errors.BadResource(error.message) : error;
}

export function isSqliteFile(path: string): boolean {
  using file = Deno.openSync(path);
  const header = new Uint8Array(SQLITE_HEADER.length);
  file.readSync(header);
  return String.fromCharCode(...header) === SQLITE_HEADER;
}

/** Deno KV takes an empty file for a new database, so here one gives way to the directory. */
function makeRoom(path: string, isWriter: boolean): void {
  let info: Deno.FileInfo;
  try {
    info = Deno.statSync(path);
  } catch {
    // `open` creates the directory, or says what is wrong.
    return;
  }
  if (!info.isFile) return;
  if (isSqliteFile(path)) {
    throw new AmethystError(
      "UNSUPPORTED_FORMAT",
      `Cannot open "${path}": it is a Deno KV file. Copy it to a new directory with ` +
        `"amethyst import-kv ${path} --dir DIRECTORY", and open that.`,
    );
  }
  if (info.size === 0 && isWriter) Deno.removeSync(path);
}

async function checkFormat(store: Store, path: string, isWriter: boolean): Promise<void> {
  const refusal = (reason: string): Error =>
    new AmethystError("UNSUPPORTED_FORMAT", `Cannot open "${path}" with openKv: ${reason}.`);
  const format = (await store.get(FORMAT_KEY))?.[0];
  if (format === FORMAT) return;
  if (format !== undefined) {
    throw refusal(`its keys and values are in format ${format}. Upgrade Amethyst`);
  }
  if (await store.scan({ limit: 1, keysOnly: true }).some(() => true)) {
    throw refusal("it holds keys that were written in another way, or an unfinished import-kv");
  }
  if (isWriter) await store.put(FORMAT_KEY, Uint8Array.of(FORMAT));
}
