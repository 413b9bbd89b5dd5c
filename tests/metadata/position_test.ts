import { POSITION, VALUE } from "../../engine/entries/entry.ts";
import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { readManifest } from "../../engine/metadata/manifest.ts";
import { verify } from "../../engine/salvage/verify.ts";
import { sealRecord, writeEntry } from "../../engine/wal/log_format.ts";
import { assertEquals } from "../assert.ts";
import { keysOf, manualStore, text } from "../support/stores.ts";

Deno.test("a position that is logged with a batch reaches the manifest with it, and is no key", async () => {
  await using store = await manualStore();
  await store.db.put("a", "1");
  await store.db.close();
  const path = `${store.path}/00000001.wal`;
  const [old, log] = [Deno.readFileSync(path), new Uint8Array(1024)];
  log.set(old);
  const positionAt = writeEntry(log, old.length + 8, VALUE, "b", "2", 0);
  const end = writeEntry(log, positionAt, POSITION, "", "stream/7", 0);
  sealRecord(log, old.length, end, 1);
  Deno.writeFileSync(path, log.subarray(0, end));
  assertEquals((await verify(store.path)).problems, []);

  const stored = (directory = store.path) => text(readManifest(denoFileSystem, directory).position);
  const db = await store.reopen();
  assertEquals([keysOf(db.scanSync()), stored()], [["a", "b"], ""]);
  await db.flush();
  await store.reopen().then((db) => db.put("c", "3").then(() => db.compact()));
  await store.db.checkpoint(`${store.path}/copy`);
  assertEquals([stored(), stored(`${store.path}/copy`)], ["stream/7", "stream/7"]);
  assertEquals(keysOf(store.db.scanSync()), ["a", "b", "c"]);
});
