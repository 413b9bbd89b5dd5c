import { basename, dirname, join } from "node:path";
import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { open } from "../../mod.ts";
import { assertEquals } from "../assert.ts";
import { assertFails, manualStore, scratchDirectory, text } from "../support/stores.ts";

/** Until it is disposed, `object[name]` is `replacement`, which gets the original first. */
function replace(object, name, replacement) {
  const original = object[name];
  object[name] = function (...args) {
    return replacement(original.bind(this), ...args);
  };
  return { [Symbol.dispose]: () => object[name] = original };
}

Deno.test("a rename that is refused for a moment fails no call", async () => {
  await using store = await manualStore();
  let refusals = 2;
  using _ = replace(Deno, "renameSync", (rename, from, to) => {
    if (refusals-- > 0) throw new Deno.errors.PermissionDenied("Access is denied. (os error 5)");
    rename(from, to);
  });
  await store.db.put("key", "");
  await store.db.flush();
  assertEquals(refusals, -1);
});

Deno.test("a store works on a file system that cannot sync directories", async () => {
  const unsupported = () => Object.assign(new TypeError("Invalid argument"), { code: "EINVAL" });
  using _blocking = replace(Deno.FsFile.prototype, "syncSync", () => {
    throw unsupported();
  });
  using _async = replace(Deno.FsFile.prototype, "sync", () => Promise.reject(unsupported()));
  await using store = await manualStore({ memtableBytes: 256 });
  for (const key of "abc") await store.db.put(key, "x".repeat(300), { sync: true });
  await store.db.flush();
  assertEquals(await (await store.reopen()).count(), 3);
});

Deno.test("the lock is given up, not just closed, so that no forked child keeps it", async () => {
  using directory = scratchDirectory();
  const db = await open(directory.path);
  // A descriptor that a child has inherited is one that closing ours does not close.
  using inherited = new DisposableStack();
  {
    using _ = replace(Deno.FsFile.prototype, "close", (close) => inherited.defer(close));
    using _too = replace(Deno.FsFile.prototype, Symbol.dispose, (close) => inherited.defer(close));
    await db.close();
  }
  await (await open(directory.path)).close();
});

for (const name of ["manifest", "Manifest.NEXT", "00000001.WAL"]) {
  Deno.test(`a user's "${name}" is safe whether or not the disk ignores letter case`, async () => {
    using directory = scratchDirectory();
    const path = join(directory.path, name);
    Deno.writeTextFileSync(path, "mine");
    {
      using _ = replace(denoFileSystem, "identify", (identify, asked) => {
        const isSame = dirname(asked) === directory.path &&
          basename(asked).toLowerCase() === name.toLowerCase();
        return identify(isSame ? path : asked);
      });
      await assertFails(() => open(directory.path), "INVALID_ARGUMENT", `overwrite "${name}"`);
    }
    assertEquals([...Deno.readDirSync(directory.path)].length, 1);
    if (Deno.build.os === "linux") await (await open(directory.path)).close();
    assertEquals(Deno.readTextFileSync(path), "mine");
  });
}

Deno.test("a store outlives a spell without free descriptors", async () => {
  using directory = scratchDirectory();
  const script = new URL("./without_descriptors.ts", import.meta.url).href;
  const { code, stdout, stderr } = await new Deno.Command("sh", {
    args: [
      "-c",
      'ulimit -n 200; exec "$@"',
      "sh",
      Deno.execPath(),
      "run",
      "-A",
      script,
      directory.path,
    ],
    signal: AbortSignal.timeout(60_000),
  }).output();
  assertEquals(code, 0, text(stderr));
  await using db = await open(directory.path);
  const acknowledged = JSON.parse(text(stdout));
  assertEquals(acknowledged.filter((key) => db.getSync(key) === undefined), []);
});
