import { open } from "../../mod.ts";
import { assert, assertEquals, assertGreater } from "../assert.ts";
import { start } from "../cli/process.ts";
import {
  assertFails,
  fill,
  keyOf,
  keysOf,
  scratchDirectory,
  scratchStore,
  text,
} from "../support/stores.ts";

const MOD = new URL("../../mod.ts", import.meta.url).href;
const namesIn = (path) => Array.from(Deno.readDirSync(path), ({ name }) => name).sort();
const segmentFiles = (path) => namesIn(path).filter((name) => name.endsWith(".sst"));

/** Runs a script that has `open` and `path`, with only these permissions, until it is disposed. */
function script(source, path, permissions = ["-A"]) {
  const program = `import { open } from ${JSON.stringify(MOD)}; const path = ${
    JSON.stringify(path)
  }; ${source}`;
  const { child, exit } = start([Deno.execPath(), "run", "-q", "--no-check", ...permissions, "-"], {
    stdin: program,
  });
  const output = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
  let killing;
  const kill = () => killing ??= (child.kill("SIGKILL"), output.cancel().then(exit));
  const read = async () => (await output.read()).value ?? assert(false, (await exit()).stderr);
  return { read, kill, [Symbol.asyncDispose]: kill };
}

Deno.test("a follower stays at its moment until it is refreshed, and changes nothing", async () => {
  await using store = await scratchStore();
  const { db, path } = store;
  await db.put("flushed", "");
  await db.flush();
  await db.put("logged", "");
  const before = namesIn(path);
  await using reader = await open(path, { follow: true });
  await db.deleteRange({ prefix: "f" });
  await db.put("later", "");
  assertEquals(keysOf(reader.scanSync()), ["flushed", "logged"]);
  using earlier = reader.snapshot();
  await reader.refresh();
  assertEquals([keysOf(reader.scanSync()), keysOf(earlier.scanSync())], [["later", "logged"], [
    "flushed",
    "logged",
  ]]);
  for (const call of [() => reader.put("k", ""), () => reader.flush(), () => reader.watch()]) {
    await assertFails(call, "READ_ONLY");
  }
  assertEquals(namesIn(path), before);
  await reader.close();
  await assertFails(() => reader.refresh(), "CLOSED");
});

Deno.test("a follower's files outlast merges and the writer itself, and show in its stats", async () => {
  await using store = await scratchStore();
  await fill(store.db, 0, 2000);
  await store.db.flush();
  const [followed] = segmentFiles(store.path);
  const { segmentBytes } = store.db.stats().disk;
  await using reader = await open(store.path, { follow: true, cacheBytes: 0 });
  using snapshot = reader.snapshot();
  await store.db.deleteRange({ start: keyOf(10) });
  await store.db.compact();
  assertEquals(store.db.stats().pinned.bytes, segmentBytes);

  const db = await store.reopen();
  await reader.refresh();
  await db.settle();
  assertEquals([db.stats().pinned.bytes, await snapshot.count(), await reader.count()], [
    segmentBytes,
    2000,
    10,
  ]);
  snapshot.close();
  await reader.refresh();
  await db.settle();
  assertEquals([db.stats().pinned.bytes, segmentFiles(store.path).includes(followed)], [0, false]);
});

Deno.test("a follower needs only to read, and once killed it pins nothing", async () => {
  await using store = await scratchStore();
  const { db, path } = store;
  await fill(db, 0, 2000);
  await db.flush();
  await using reader = script(
    "const db = await open(path, { follow: true }); console.log(await db.count()); setInterval(() => {}, 1000);",
    path,
    [`--allow-read=${path}`],
  );
  assertEquals(Number(await reader.read()), 2000);
  await db.compact();
  assertEquals(segmentFiles(path).length, 2);
  await reader.kill();
  await db.settle();
  assertEquals([segmentFiles(path).length, db.stats().pinned.bytes], [1, 0]);
});

Deno.test("beside a busy writer that is killed and restarted, each refresh is whole and up to date", async () => {
  using directory = scratchDirectory();
  const path = `${directory.path}/store`;
  const acknowledged = `${directory.path}/acknowledged`;
  // Each write sets a row, and a count of the rows in two keys far apart. Its file's length counts them too.
  const writerSource = `
    const db = await open(path, { memtableBytes: 16384 });
    const marks = Deno.openSync(${JSON.stringify(acknowledged)}, { create: true, write: true });
    console.log("ready");
    for (;;) {
      marks.truncateSync(await db.transaction((tx) => {
        const count = tx.increment("a");
        tx.put("row/" + count % 500, String(count).padEnd(200));
        return tx.increment("z");
      }));
    }`;
  await using stack = new AsyncDisposableStack();
  let reader, firstCount;
  for (let round = 0; round < 3; round++) {
    await using writer = script(writerSource, path);
    await writer.read();
    reader ??= stack.use(await open(path, { follow: true, cacheBytes: 0 }));
    firstCount = Deno.statSync(acknowledged).size;
    for (let least = 0; least < firstCount + 3000;) {
      least = Deno.statSync(acknowledged).size;
      await reader.refresh();
      const [count, twin] = ["a", "z"].map((key) => Number(text(reader.getSync(key)) ?? 0));
      const rows = reader.scanSync({ prefix: "row/" }).map(({ value }) => Number(text(value)))
        .toArray().sort((a, b) => a - b);
      assertGreater(count + 1, least);
      assertEquals([twin, rows], [
        count,
        Array.from({ length: Math.min(count, 500) }, (_, i) => Math.max(0, count - 500) + i + 1),
      ]);
    }
  }
});

Deno.test("a follower's checkpoint is a store of its moment", async () => {
  await using store = await scratchStore();
  using copy = scratchDirectory();
  await fill(store.db, 0, 500);
  await store.db.flush();
  await store.db.put("logged", "");
  await using reader = await open(store.path, { follow: true });
  await store.db.deleteRange({ all: true });
  await store.db.compact();
  await reader.checkpoint(copy.path);
  await using restored = await open(copy.path);
  assertEquals(await restored.count(), 501);
});

Deno.test("following no store, or a damaged one, is an error that names the cause", async () => {
  await using store = await scratchStore();
  await assertFails(
    () => open(`${store.path}/none`, { follow: true }),
    "INVALID_ARGUMENT",
    "no Amethyst store",
  );
  await using reader = await open(store.path, { follow: true });
  await fill(store.db, 0, 500);
  await store.db.flush();
  const [name] = segmentFiles(store.path);
  Deno.removeSync(`${store.path}/${name}`);
  await assertFails(() => open(store.path, { follow: true }), "CORRUPTION", name);
  await assertFails(() => reader.refresh(), "CORRUPTION", name);
  assertEquals(await reader.count(), 0);
});

Deno.test("a follower lets go of a record that its writer has since written over", async () => {
  await using store = await scratchStore();
  await store.db.put("kept", "");
  const log = `${store.path}/00000001.wal`;
  const { size } = Deno.statSync(log);
  await store.db.put("lost", "");
  using copy = scratchDirectory();
  for (const name of namesIn(store.path)) {
    Deno.copyFileSync(`${store.path}/${name}`, `${copy.path}/${name}`);
  }
  await using reader = await open(copy.path, { follow: true });
  Deno.truncateSync(`${copy.path}/00000001.wal`, size);
  await using writer = await open(copy.path);
  await writer.put("made after it", "");
  await reader.refresh();
  assertEquals(keysOf(reader.scanSync()), ["kept", "made after it"]);
});
