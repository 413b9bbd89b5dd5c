import { InlineRunner } from "../../engine/workers/runner.ts";
import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { openIn } from "../../engine/open.ts";
import { AmethystError, open } from "../../mod.ts";
import { assertEquals, assertRejects } from "../assert.ts";
import { ManualClock } from "./manual_clock.ts";
import { SlowDisk } from "./slow_disk.ts";

export const bytes = (text) => new TextEncoder().encode(text);
export const text = (data) => data === undefined ? undefined : new TextDecoder().decode(data);
export const keyOf = (index) => `key-${String(index).padStart(7, "0")}`;
export const keysOf = (entries) => Array.from(entries, (entry) => text(entry.key));

/** A temporary directory that `using` removes. */
export function scratchDirectory() {
  const path = Deno.makeTempDirSync({ prefix: "amethyst-test-" });
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}

async function inScratch(openStore, extras = {}) {
  const directory = scratchDirectory();
  const fixture = {
    ...extras,
    path: directory.path,
    db: await openStore(directory.path, {}),
    async reopen(options = {}) {
      await fixture.db.close();
      return fixture.db = await openStore(directory.path, options);
    },
    async [Symbol.asyncDispose]() {
      await fixture.db.close();
      directory[Symbol.dispose]();
    },
  };
  return fixture;
}

/** A store as users get it, in a temporary directory. */
export function scratchStore(options = {}) {
  return inScratch((path, more) => open(path, { ...options, ...more }));
}

/** A store with a manual clock, whose jobs run on this thread. */
export function manualStore(options = {}, { callerShare } = {}) {
  const [fileSystem, clock] = [denoFileSystem, new ManualClock()];
  const environment = () => ({
    fileSystem,
    clock,
    runner: new InlineRunner(fileSystem, clock),
    callerShare,
  });
  return inScratch((path, more) => openIn(environment(), path, { ...options, ...more }), { clock });
}

/** A store like `manualStore`'s, whose reads are from a `SlowDisk`. */
export function slowStore(options = {}) {
  const clock = new ManualClock();
  const disk = new SlowDisk(clock);
  const { fileSystem } = disk;
  const environment = () => ({
    fileSystem,
    clock,
    runner: new InlineRunner(denoFileSystem, clock),
  });
  const openStore = (path, more) => openIn(environment(), path, { ...options, ...more });
  return inScratch(openStore, { clock, disk });
}

/** Puts keys `from` to `to` with incompressible values, in batches. */
export async function fill(db, from, to, { valueBytes = 100, step = 1, ...fields } = {}) {
  for (let first = from; first < to; first += 100 * step) {
    const operations = [];
    for (let i = first; i < Math.min(to, first + 100 * step); i += step) {
      const value = crypto.getRandomValues(new Uint8Array(valueBytes));
      operations.push({ type: "put", key: keyOf(i), value, ...fields });
    }
    await db.batch(operations);
  }
}

export function bytesOnDisk(directory) {
  const sizes = [...Deno.readDirSync(directory)].map(({ name }) =>
    Deno.statSync(`${directory}/${name}`).size
  );
  return sizes.reduce((sum, size) => sum + size, 0);
}

export async function assertFails(action, code, messageIncludes?) {
  const error = await assertRejects(action, AmethystError, messageIncludes);
  assertEquals(error.code, code);
}
