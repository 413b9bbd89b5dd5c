import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { MANIFEST_NAME } from "../../engine/io/file_names.ts";
import { open } from "../../mod.ts";
import { finishInstalling, INCOMING, install } from "../../rpc/cluster/directory.ts";
import { assertEquals, assertGreater } from "../assert.ts";
import { keysOf, scratchDirectory } from "../support/stores.ts";

async function makeStore(directory, keys) {
  await using db = await open(directory);
  for (const key of keys) await db.put(key, "").then(() => db.flush());
}

Deno.test("wherever installing a checkpoint is cut short, the next start finishes it or keeps a whole store", async () => {
  const { syncDirectory, rename, remove } = denoFileSystem;
  using original = scratchDirectory();
  await makeStore(original.path, ["old/1", "old/2", "old/3"]);
  await makeStore(join(original.path, INCOMING), ["new/1", "new/2"]);
  const outcomes = new Set();
  for (let limit = 0, wasCut = true; wasCut; limit++) {
    using directory = scratchDirectory();
    cpSync(original.path, directory.path, { recursive: true });
    Deno.writeTextFileSync(join(directory.path, "notes.txt"), "kept");
    let steps = 0;
    const failing = (action) => (...paths) => {
      if (steps++ === limit) throw new Error("Cut short");
      action(...paths);
    };
    Object.assign(denoFileSystem, {
      syncDirectory: failing(syncDirectory),
      rename: failing(rename),
      remove: failing(remove),
    });
    try {
      install(directory.path);
      wasCut = false;
      assertGreater(limit, 10);
    } catch (error) {
      assertEquals(error.message, "Cut short");
    } finally {
      Object.assign(denoFileSystem, { syncDirectory, rename, remove });
    }
    const isWhole = existsSync(join(directory.path, MANIFEST_NAME));
    if (isWhole) await makeStore(directory.path, ["since"]);
    finishInstalling(directory.path);
    await using db = await open(directory.path);
    const keys = keysOf(db.scanSync());
    assertEquals(keys.includes("since"), isWhole);
    outcomes.add(keys.join(" "));
    assertEquals(Deno.readTextFileSync(join(directory.path, "notes.txt")), "kept");
  }
  assertEquals([...outcomes], ["old/1 old/2 old/3 since", "new/1 new/2", "new/1 new/2 since"]);
});
