import { join } from "node:path";
import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { open } from "../../mod.ts";
import { finishInstalling, INCOMING, install } from "../../rpc/cluster/directory.ts";
import { assertEquals, assertGreater } from "../assert.ts";
import { keysOf, scratchDirectory } from "../support/stores.ts";

async function makeStore(directory, keys) {
  await using db = await open(directory);
  for (const key of keys) await db.put(key, "").then(() => db.flush());
}

Deno.test("installing a checkpoint is finished by the next start, wherever it was cut short", async () => {
  const { syncDirectory, rename, remove } = denoFileSystem;
  for (let limit = 2, wasCut = true; wasCut; limit++) {
    using directory = scratchDirectory();
    await makeStore(directory.path, ["old/1", "old/2", "old/3"]);
    await makeStore(join(directory.path, INCOMING), ["new/1", "new/2"]);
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
    finishInstalling(directory.path);
    await using db = await open(directory.path);
    assertEquals(keysOf(db.scanSync()), ["new/1", "new/2"]);
    assertEquals(Deno.readTextFileSync(join(directory.path, "notes.txt")), "kept");
  }
});
