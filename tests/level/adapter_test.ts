import { AmethystLevel } from "../../level/mod.ts";
import { open } from "../../mod.ts";
import { assert, assertEquals, assertGreater, assertRejects, assertThrows } from "../assert.ts";
import { levelTest } from "./scratch_level.ts";

const puts = (keys, value = "value") => keys.map((key) => ({ type: "put", key, value }));
const numbered = (count) => Array.from({ length: count }, (_, i) => String(i).padStart(5, "0"));

async function openFailure(location, options?) {
  const error = await assertRejects(() => new AmethystLevel(location, options).open());
  assertEquals(error.code, "LEVEL_DATABASE_NOT_OPEN");
  return error.cause;
}

levelTest("a second open fails with LEVEL_LOCKED as its cause", async (db) => {
  await db.open();
  assertEquals((await openFailure(db.location)).code, "LEVEL_LOCKED");
});

levelTest("a refused open creates nothing", async (_db, root) => {
  await openFailure(`${root}/missing`, { createIfMissing: false });
  await assertRejects(() => Deno.stat(`${root}/missing`), Deno.errors.NotFound);
});

levelTest("an empty directory does not count as an existing store", async (_db, root) => {
  await Deno.mkdir(`${root}/empty`);
  await openFailure(`${root}/empty`, { createIfMissing: false });
  await using db = new AmethystLevel(`${root}/empty`, { errorIfExists: true });
  await db.open();
  assertEquals(db.status, "open");
});

levelTest("a LevelDB directory is refused, not shown as empty", async (_db, root) => {
  await Deno.mkdir(`${root}/old`);
  await Deno.writeTextFile(`${root}/old/CURRENT`, "MANIFEST-000002\n");
  assertEquals((await openFailure(`${root}/old`)).code, "LEVEL_NOT_SUPPORTED");
  const existing = await openFailure(`${root}/old`, { createIfMissing: false });
  assertEquals(existing.code, "LEVEL_NOT_SUPPORTED");
  assertEquals([...Deno.readDirSync(`${root}/old`)].map(({ name }) => name), ["CURRENT"]);
});

levelTest("damage is reported as LEVEL_CORRUPTION", async (db) => {
  await db.put("key", "value");
  await db.close();
  await Deno.writeTextFile(`${db.location}/MANIFEST`, "not a manifest ".repeat(10));
  assertEquals((await openFailure(db.location)).code, "LEVEL_CORRUPTION");
});

levelTest("the engine's options reach it, and a mistyped one is an error", async (db) => {
  await db.put("key", "value");
  await db.close();
  assertEquals(
    (await openFailure(db.location, { store: { sink: true } })).code,
    "INVALID_ARGUMENT",
  );
  await db.open({ store: { readOnly: true } });
  assertEquals(await db.get("key"), "value");
  assertEquals((await assertRejects(() => db.del("key"))).code, "LEVEL_READONLY");
});

levelTest("classic-level's options are accepted, and open() reads the same store", async (db) => {
  await db.put("key", "x".repeat(100_000), { sync: true });
  await db.compactRange("a", "z");
  await db.close();
  await using store = await open(db.location);
  assertEquals(store.getSync("key").length, 100_000);
  assertGreater(store.stats().disk.segmentBytes, 100_000, "compression was left on");
}, { compression: false, cacheSize: 8 << 20, writeBufferSize: 4 << 20, maxOpenFiles: 1000 });

levelTest("a leading U+FEFF is kept, and a lone surrogate becomes U+FFFD", async (db) => {
  await db.put("\ufeffkey", "\ufeffa\ud800");
  assertEquals(await db.iterator().all(), [["\ufeffkey", "\ufeffa\ufffd"]]);
});

levelTest("a seek stays in the iterator's moment through overwrites and merges", async (db) => {
  await db.batch(puts(["a", "b", "c"], "old"));
  const iterator = db.iterator({ reverse: true });
  await iterator.next();
  await db.batch([...puts(["a", "bb"], "new"), { type: "del", key: "b" }]);
  await db.compactRange("a", "z");
  iterator.seek("bb");
  assertEquals(await iterator.all(), [["b", "old"], ["a", "old"]]);
});

levelTest("changing a bound's buffer does not move an iterator", async (db) => {
  await db.batch(puts(["a", "b", "c"]));
  const gte = Uint8Array.of(98);
  const keys = db.keys({ gte, keyEncoding: "view" });
  gte[0] = 0;
  assertEquals((await keys.all()).map(([byte]) => byte), [98, 99]);
});

levelTest("the longest key works as any bound", async (db) => {
  const key = "k".repeat(64 * 1024);
  await db.batch(puts(["a", key, "z"]));
  assertEquals(await db.keys({ gt: key }).all(), ["z"]);
  await db.clear({ lte: key });
  assertEquals(await db.keys().all(), ["z"]);
});

levelTest("a key over the limit cannot be put", async (db) => {
  const error = await assertRejects(() => db.put("k".repeat(64 * 1024 + 1), "value"));
  assertEquals(error.code, "INVALID_ARGUMENT");
});

levelTest("nextv stops at the high-water mark", async (db) => {
  await db.batch(puts(["a", "b", "c"], "x".repeat(99)));
  const iterator = db.iterator({ highWaterMarkBytes: 150 });
  assertEquals((await iterator.nextv(10)).length, 2);
  assertEquals((await iterator.nextv(10)).length, 1);
});

levelTest("clearing a sublevel writes one tombstone, and spares its neighbours", async (db) => {
  const logBytes = () =>
    [...Deno.readDirSync(db.location)].filter(({ name }) => name.endsWith(".wal"))
      .reduce((sum, { name }) => sum + Deno.statSync(`${db.location}/${name}`).size, 0);
  await db.sublevel("a").batch(puts(numbered(3000)));
  await db.sublevel("b").put("key", "value");
  const before = logBytes();
  await db.sublevel("a").clear();
  assert(logBytes() - before < 200);
  assertEquals(await db.keys().all(), ["!b!key"]);
});

levelTest("a limited clear goes on past its first batch", async (db) => {
  await db.batch(puts(numbered(2600)));
  await db.clear({ limit: 2598, reverse: true });
  assertEquals(await db.keys().all(), ["00000", "00001"]);
});

levelTest("compactRange frees what approximateSize counted", async (db) => {
  assertEquals(await db.approximateSize("0", "9"), 0);
  await db.batch(puts(numbered(1000), "x".repeat(100)));
  await db.compactRange("0", "9");
  assertGreater(await db.approximateSize("0", "9"), 100_000);
  await db.batch(numbered(1000).map((key) => ({ type: "del", key })));
  await db.compactRange("00000", "00999");
  assertEquals(await db.approximateSize("0", "9"), 0);

  await assertRejects(() => db.compactRange("0"), TypeError, "required");
  await db.close();
  const error = await assertRejects(() => db.approximateSize("0", "9"));
  assertEquals(error.code, "LEVEL_DATABASE_NOT_OPEN");
}, { compression: false });

levelTest("a chained batch is not changed by reusing the buffers it was given", async (db) => {
  await db.open();
  const [key, value] = [new Uint8Array(1), new Uint8Array(1)];
  await db.put(Uint8Array.of(9), Uint8Array.of(9));
  const batch = db.batch();
  batch.del(key.fill(9));
  for (const byte of [1, 2]) batch.put(key.fill(byte), value.fill(10 * byte));
  await batch.write();
  const entries = await db.iterator().all();
  assertEquals(entries.map(([key, value]) => [...key, ...value]), [[1, 10], [2, 20]]);
}, { keyEncoding: "view", valueEncoding: "view" });

levelTest("close lets a clear with a limit finish", async (db) => {
  await db.batch(puts(numbered(5000)));
  await Promise.all([db.clear({ limit: 4999 }), db.close()]);
  await db.open();
  assertEquals(await db.keys().all(), ["04999"]);
});

levelTest("close lets compactRange finish", async (db) => {
  await db.batch(puts(numbered(1000)));
  await Promise.all([db.compactRange("0", "9"), db.close()]);
});

Deno.test("a database needs a location", () => {
  assertThrows(() => new AmethystLevel(""), TypeError, "location");
});
