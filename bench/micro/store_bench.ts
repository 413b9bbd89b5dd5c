/** The store's operations on real files, with default options unless a name says otherwise. */

import { open, type Operation, type Options, type Store } from "../../mod.ts";
import { cycle, randomValues, shuffled, sortedKeys } from "./samples.ts";

const KEY_COUNT = 100_000;
const BATCH_SIZE = 1000;
const MERGED_SEGMENTS = 4;
const MERGED_KEYS = 40_000;

// Asked, not tried: trying would prompt.
const isPermitted = (["read", "write"] as const).every((name) =>
  Deno.permissions.querySync({ name }).state === "granted"
);
if (!isPermitted) {
  console.log('Skipping put, batch, get, scan and merge, which need files. Run "deno bench -A".');
}

const keys = sortedKeys(2 * KEY_COUNT);
// Absent keys lie between present ones, so that no key range rules them out.
const present = shuffled(keys.filter((_, i) => i % 2 === 0));
const nextKey = cycle(present);
const nextAbsentKey = cycle(shuffled(keys.filter((_, i) => i % 2 === 1)));
const nextValue = cycle(randomValues(BATCH_SIZE));

/** Closes and removes the one store that is open, so that its merges cannot slow the next. */
let discard = async (): Promise<void> => {};

async function emptyStore(options?: Options): Promise<Store> {
  await discard();
  const directory = await Deno.makeTempDir({ prefix: "amethyst-bench-" });
  const db = await open(directory, options);
  const remove = (): void => Deno.removeSync(directory, { recursive: true });
  // Deno.bench has no teardown, so the last store goes when the file's benchmarks end.
  addEventListener("unload", remove);
  discard = async () => {
    await db.close();
    removeEventListener("unload", remove);
    remove();
  };
  return db;
}

function puts(count: number): Operation[] {
  return Array.from({ length: count }, () => ({ type: "put", key: nextKey(), value: nextValue() }));
}

async function loadedStore(options?: Options): Promise<Store> {
  const db = await emptyStore(options);
  for (let done = 0; done < KEY_COUNT; done += BATCH_SIZE) await db.batch(puts(BATCH_SIZE));
  await db.compact();
  for (const key of present) db.getSync(key);
  return db;
}

/** The first call of a benchmark is not measured, so that is where its store is prepared. */
function bench(name: string, prepare: () => Promise<Store>, run: (db: Store) => unknown): void {
  let db: Store | undefined;
  Deno.bench(name, { ignore: !isPermitted }, async () => {
    await run(db ??= await prepare());
  });
}

function repeat(count: number, action: () => void): void {
  for (let i = 0; i < count; i++) action();
}

function drain(entries: Iterator<unknown>): void {
  while (!entries.next().done);
}

bench("put", emptyStore, (db) => db.put(nextKey(), nextValue()));
bench("put with sync", emptyStore, (db) => db.put(nextKey(), nextValue(), { sync: true }));
bench("batch of 1,000 puts", emptyStore, (db) => db.batch(puts(BATCH_SIZE)));

bench("get", loadedStore, (db) => db.get(nextKey()));
bench("1,000 getSync", loadedStore, (db) => repeat(1000, () => db.getSync(nextKey())));
bench(
  "1,000 getSync with no block cache",
  () => loadedStore({ cacheBytes: 0 }),
  (db) => repeat(1000, () => db.getSync(nextKey())),
);
bench(
  "1,000 getSync of absent keys",
  loadedStore,
  (db) => repeat(1000, () => db.getSync(nextAbsentKey())),
);

bench("scanSync of 50", loadedStore, (db) => drain(db.scanSync({ start: nextKey(), limit: 50 })));
bench("scanSync of 100,000", loadedStore, (db) => drain(db.scanSync()));
bench("scan of 100,000", loadedStore, async (db) => {
  for await (const _entry of db.scan());
});

Deno.bench(
  "merge 4 segments of 10,000 entries",
  { ignore: !isPermitted, n: 5, warmup: 1 },
  async (timer) => {
    // Tiered, which leaves so few segments alone until it is asked.
    const db = await emptyStore({ strategy: "tiered" });
    // Starts the merging Worker outside the measurement.
    await db.put(nextKey(), nextValue());
    await db.compact();
    for (let segment = 0; segment < MERGED_SEGMENTS; segment++) {
      await db.batch(puts(MERGED_KEYS / MERGED_SEGMENTS));
      await db.flush();
    }
    timer.start();
    await db.compact();
    timer.end();
    await db.close();
  },
);
