import { resolve } from "node:path";
import { Prices } from "./adaptive/prices.ts";
import { checkPath } from "./arguments/checks.ts";
import { InlineRunner, type JobRunner } from "./workers/runner.ts";
import { unreadableSource } from "./workers/thread.ts";
import { WorkerRunner } from "./workers/worker_runner.ts";
import { EMPTY } from "./encoding/bytes.ts";
import { ioError } from "./errors.ts";
import { type Clock, systemClock } from "./io/clock.ts";
import { denoFileSystem } from "./io/deno_file_system.ts";
import type { FileSystem } from "./io/file_system.ts";
import { resolveOptions } from "./arguments/options.ts";
import { Pacer } from "./pacer.ts";
import { follow } from "./recovery/follower.ts";
import { recover } from "./recovery/recover.ts";
import { Replication, storedPosition } from "./replication.ts";
import { OpenStore } from "./store.ts";
import type { Options, Store } from "./types.ts";

/** All that a store knows of the world. Tests replace it to replay crashes from a seed. */
export interface Environment {
  readonly fileSystem: FileSystem;
  readonly clock: Clock;
  readonly runner: JobRunner;
  /** How much of the time that a job runs for is taken from a busy caller. */
  readonly callerShare?: number;
  /** Given if the store follows a stream. */
  readonly replication?: Replication;
}

/** Beside the caller, a job only shares its caches and the disk. On its core, the two take turns. */
const CALLER_SHARES = { spareCore: 1 / 4, oneCore: 1 / 2, sameThread: 1 };

/**
 * Opens the store in `directory`, creating both if need be. One writer at a time: a second open
 * rejects with `LOCKED`, unless it has `follow`.
 *
 * @example
 * ```ts
 * import { open } from "../mod.ts";
 *
 * await using db = await open(await Deno.makeTempDir());
 * await db.put("gem/amethyst", "violet");
 * await db.put("gem/citrine", "yellow", { ttlMs: 60_000 });
 *
 * const text = new TextDecoder();
 * for await (const { key, value } of db.scan({ prefix: "gem/" })) {
 *   console.log(text.decode(key), text.decode(value));
 * }
 * ```
 */
export function open(directory: string, options?: Options): Promise<Store> {
  return openIn(systemEnvironment(), directory, options);
}

export function systemEnvironment(): Environment {
  const [fileSystem, clock] = [denoFileSystem, systemClock];
  const obstacle = unreadableSource();
  const runner = obstacle ? new InlineRunner(fileSystem, clock, obstacle) : new WorkerRunner();
  const workers = navigator.hardwareConcurrency > 1 ? "spareCore" : "oneCore";
  return {
    fileSystem,
    clock,
    runner,
    callerShare: CALLER_SHARES[obstacle ? "sameThread" : workers],
  };
}

export function openIn(
  environment: Environment,
  directory: string,
  options?: Options,
): Promise<Store> {
  const { fileSystem, clock, runner, callerShare = CALLER_SHARES.spareCore } = environment;
  // A turn is owed at once: a loop that waits for a lock must let its holder's timers fire.
  return new Pacer(clock, () => {}, true).call(async () => {
    checkPath(directory, "the store's directory");
    const settings = resolveOptions(options);
    try {
      const parts = [resolve(directory), settings, fileSystem, clock] as const;
      const recovered = settings.follow ? await follow(...parts) : recover(...parts);
      const replication = environment.replication ?? new Replication();
      replication.position = storedPosition(recovered.state);
      const store = new OpenStore(recovered, runner, new Prices(callerShare), replication);
      if (recovered.log && !environment.replication) await leaveStream(store, replication);
      return store;
    } catch (error) {
      throw ioError(`open "${directory}"`, error);
    }
  });
}

/** A writer of its own makes a store differ from the stream that it followed, so it cannot go back. */
async function leaveStream(store: Store, replication: Replication): Promise<void> {
  if (replication.position.length === 0) return;
  replication.nextPosition = EMPTY;
  try {
    await store.batch([], { sync: true });
  } catch (error) {
    await store.close().catch(() => {});
    throw error;
  }
}
