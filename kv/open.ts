/** Opening a path, and sharing its database among the handles on it. */

import type { Options } from "../mod.ts";
import { Database } from "./database.ts";
import { KvHandle } from "./handle.ts";
import { Session } from "./session.ts";
import { openDisk } from "./storage/disk.ts";
import { MemoryStorage } from "./storage/memory.ts";
import type { Storage } from "./storage/storage.ts";

const DEFAULT_PATH = "./amethyst-kv";
const IN_MEMORY = ":memory:";

/**
 * An open database. `close` and `using` return at once, as in Deno KV, while the store closes in the
 * background. `await using` waits for that.
 */
export interface Kv extends Deno.Kv, AsyncDisposable {}

interface Shared {
  readonly database: Database;
  readonly options: Options;
  handles: number;
  closing?: Promise<void>;
}

/** By real path. */
const shared = new Map<string, Shared>();
/** Opens take turns, so that two of one path cannot race for its lock. */
let lastOpen: Promise<unknown> = Promise.resolve();

/**
 * Opens the database in the directory `path`, creating both if need be, or else a new one in
 * `":memory:"`. It takes the engine's options, but `sync` is `true` by default.
 *
 * @example
 * ```ts
 * import { openKv } from "./mod.ts";
 *
 * await using kv = await openKv(await Deno.makeTempDir(), { sync: false });
 * await kv.atomic().sum(["visits"], 1n).commit();
 * ```
 */
export async function openKv(path?: string, options?: Options): Promise<Kv> {
  path ??= DEFAULT_PATH;
  checkPath(path);
  const { sync = true, ...engineOptions } = options ?? {};
  if (typeof sync !== "boolean") {
    throw new TypeError(`The option sync must be true or false, not ${Deno.inspect(sync)}.`);
  }
  if (path === IN_MEMORY) return new KvHandle(await alone(new MemoryStorage(), sync));
  if (engineOptions.follow) {
    return new KvHandle(await alone(await openDisk(path, engineOptions), sync));
  }
  const opening = lastOpen.then(() => join(path, engineOptions, sync));
  lastOpen = opening.catch(() => {});
  return new KvHandle(await opening);
}

function checkPath(path: string): void {
  if (typeof path !== "string") {
    throw new TypeError(`Expected a path as a string, not ${Deno.inspect(path)}.`);
  }
  if (path === "") throw new TypeError("Filename cannot be empty");
  if (path.startsWith(":") && path !== IN_MEMORY) {
    throw new TypeError("Filename cannot start with ':' unless prefixed with './'");
  }
  if (/^https?:\/\//.test(path)) {
    throw new TypeError(`Cannot open "${path}": a remote database needs Deno.openKv.`);
  }
}

async function alone(storage: Storage, sync: boolean): Promise<Session> {
  const database = await Database.on(storage);
  return new Session(database, sync, () => database.close());
}

async function join(path: string, options: Options, sync: boolean): Promise<Session> {
  let entry = shared.get(realPath(path));
  if (entry === undefined || entry.closing !== undefined) {
    await entry?.closing?.catch(() => {});
    entry = { database: await Database.on(await openDisk(path, options)), options, handles: 0 };
  }
  checkSameOptions(path, options, entry.options);
  const name = realPath(path);
  if (name !== "") shared.set(name, entry);
  entry.handles++;
  return new Session(entry.database, sync, () => leave(name, entry));
}

async function leave(name: string, entry: Shared): Promise<void> {
  if (--entry.handles > 0) return;
  await (entry.closing = entry.database.close().catch((error) => {
    // `close` returns early, so a caller may have removed the directory since. Then nothing is lost.
    if (realPath(`${name}/LOCK`) !== "") throw error;
  }).finally(() => shared.get(name) === entry && shared.delete(name)));
}

function checkSameOptions(path: string, given: Options, inForce: Options): void {
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined || value === inForce[name as keyof Options]) continue;
    throw new TypeError(
      `Cannot open "${path}" with the option ${name} as ${
        Deno.inspect(value)
      }: it is open already, without that.`,
    );
  }
}

/** Empty if nothing is there. */
function realPath(path: string): string {
  try {
    return Deno.realPathSync(path);
  } catch {
    return "";
  }
}
