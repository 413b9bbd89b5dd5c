import { join } from "node:path";
import { open } from "../../mod.ts";
import { assertEquals } from "../assert.ts";
import { assertFails, fill, keyOf, scratchDirectory } from "../support/stores.ts";

const pause = () => new Promise((resolve) => setTimeout(resolve, 5));
const namesIn = (path) => Array.from(Deno.readDirSync(path), ({ name }) => name).sort();
const contentsOf = (path) =>
  namesIn(path).map((name) => [name, Deno.readFileSync(join(path, name))]);

const REPLACEMENTS = {
  "moved aside": (path, backup) => {
    Deno.renameSync(path, `${path}.old`);
    Deno.renameSync(backup, path);
  },
  "removed": (path, backup) => {
    Deno.removeSync(path, { recursive: true });
    Deno.renameSync(backup, path);
  },
  "emptied and filled anew": (path, backup) => {
    for (const name of namesIn(path)) Deno.removeSync(join(path, name));
    for (const name of namesIn(backup)) Deno.copyFileSync(join(backup, name), join(path, name));
  },
  "removed for a symbolic link": (path, backup) => {
    Deno.removeSync(path, { recursive: true });
    Deno.symlinkSync(backup, path);
  },
  "made anew and left empty": (path) => {
    Deno.removeSync(path, { recursive: true });
    Deno.mkdirSync(path);
  },
};

const FIRST_CALLS = {
  put: (db) => db.put("key", ""),
  flush: (db) => db.flush(),
  compact: (db) => db.compact(),
  checkpoint: (db, path) => db.checkpoint(`${path}.copy`),
  close: (db) => db.close(),
};

for (const [how, replace] of Object.entries(REPLACEMENTS)) {
  Deno.test(`a store whose directory was ${how} changes nothing there, and says why`, async () => {
    for (const call of Object.values(FIRST_CALLS)) {
      using directory = scratchDirectory();
      const [path, backup] = ["data", "backup"].map((name) => join(directory.path, name));
      const db = await open(path);
      await fill(db, 0, 10);
      await db.checkpoint(backup);
      await fill(db, 10, 20);
      replace(path, backup);
      const before = contentsOf(path);
      await pause();
      await assertFails(() => call(db, path), "IO", "moved, removed or replaced");
      await db.close().catch((error) => assertEquals(error.code, "IO"));
      assertEquals(contentsOf(path), before);
    }
  });
}

Deno.test("a store does not read another's files of the same name", async () => {
  using directory = scratchDirectory();
  const [path, twin] = ["data", "twin"].map((name) => join(directory.path, name));
  for (const name of [path, twin]) {
    await using db = await open(name);
    if (name === path) await db.checkpoint(twin);
    await fill(db, 0, 10);
    await db.flush();
  }
  await using reader = await open(path, { readOnly: true });
  REPLACEMENTS["moved aside"](path, twin);
  await assertFails(() => reader.get(keyOf(1)), "IO", "moved, removed or replaced");
});

Deno.test("a reader goes on whether or not the directory has a lock file", async () => {
  using directory = scratchDirectory();
  {
    await using db = await open(directory.path);
    await fill(db, 0, 10);
    await db.flush();
  }
  await using reader = await open(directory.path, { readOnly: true });
  Deno.removeSync(join(directory.path, "LOCK"));
  assertEquals(await reader.count(), 10);
});
