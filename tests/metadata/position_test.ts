import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { readManifest } from "../../engine/metadata/manifest.ts";
import { openIn, systemEnvironment } from "../../engine/open.ts";
import { Replication } from "../../engine/replication.ts";
import { verify } from "../../engine/salvage/verify.ts";
import { open } from "../../mod.ts";
import { assertEquals, assertRejects } from "../assert.ts";
import { bytes, keysOf, scratchDirectory, text } from "../support/stores.ts";

async function follow(path, options?) {
  const replication = new Replication();
  const db = await openIn({ ...systemEnvironment(), replication }, path, options);
  return { db, replication, [Symbol.asyncDispose]: () => db.close() };
}

async function positionOf(path) {
  await using store = await follow(path, { readOnly: true });
  return text(store.replication.position);
}

Deno.test("a position that is logged with a batch reaches the manifest with it, and is no key", async () => {
  using directory = scratchDirectory();
  const { path } = directory,
    flushed = (of = path) => text(readManifest(denoFileSystem, of).position);
  {
    await using store = await follow(path);
    store.replication.nextPosition = bytes("stream/7");
    await store.db.put("a", "1");
    store.replication.nextPosition = bytes("refused");
    await assertRejects(() => store.db.batch([], { expect: [{ key: "a", value: "2" }] }));
  }
  assertEquals([await positionOf(path), flushed(), (await verify(path)).problems], [
    "stream/7",
    "",
    [],
  ]);
  await using store = await follow(path);
  await store.db.flush();
  await store.db.put("b", "2").then(() => store.db.compact());
  await store.db.checkpoint(`${path}/copy`);
  assertEquals([flushed(), flushed(`${path}/copy`)], ["stream/7", "stream/7"]);
  store.replication.nextPosition = bytes("alone");
  await store.db.batch([]).then(() => store.db.flush());
  assertEquals([flushed(), keysOf(store.db.scanSync())], ["alone", ["a", "b"]]);

  await open(`${path}/copy`).then((db) => db.close());
  assertEquals(await positionOf(`${path}/copy`), "");
});
