import { join } from "node:path";
import { open } from "../../mod.ts";
import { assertEquals, assertGreater, assertMatch } from "../assert.ts";
import { keyOf, keysOf, scratchDirectory } from "../support/stores.ts";

const DISK_BYTES = 4 << 20;
const BALLAST_BYTES = 2 << 20;

function succeeds(program, ...args) {
  try {
    return new Deno.Command(program, { args }).outputSync().success;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return false;
    throw error;
  }
}

/** A small tmpfs that `using` unmounts. `isMounted` is false where mounting is not allowed. */
function smallDisk() {
  const directory = scratchDirectory();
  const { path } = directory;
  const isMounted = succeeds("mount", "-t", "tmpfs", "-o", `size=${DISK_BYTES}`, "tmpfs", path);
  return {
    path,
    isMounted,
    [Symbol.dispose]() {
      if (isMounted) succeeds("umount", "--lazy", path);
      directory[Symbol.dispose]();
    },
  };
}

function mayMount() {
  using disk = smallDisk();
  return disk.isMounted;
}

/** Writes until the store refuses, and adds each acknowledged write to `written`. */
async function fillDisk(db, written) {
  for (let bytes = 0; bytes < 2 * DISK_BYTES; bytes += 1000) {
    const value = crypto.getRandomValues(new Uint8Array(1000));
    try {
      await db.put(keyOf(written.length), value, { sync: written.length % 50 === 0 });
    } catch (error) {
      assertEquals(error.code, "IO");
      return assertMatch(error.message, /No space left/);
    }
    written.push(value);
  }
  throw new Error("The disk never filled up");
}

function assertHasAll(db, written) {
  written.forEach((value, index) => assertEquals(db.getSync(keyOf(index)), value));
}

const ignore = !mayMount();

for (const [what, memtableBytes] of [["the log", 8 << 20], ["flushes and merges", 64 << 10]]) {
  Deno.test(`a disk filled by ${what} loses no acknowledged write`, { ignore }, async () => {
    using disk = smallDisk();
    const [path, ballast] = [join(disk.path, "store"), join(disk.path, "ballast")];
    Deno.writeFileSync(ballast, new Uint8Array(BALLAST_BYTES));
    const reopen = () => open(path, { memtableBytes });
    const written = [];

    const full = await reopen();
    await fillDisk(full, written);
    assertGreater(written.length, 500);
    assertHasAll(full, written);
    await full.close().catch((error) => assertEquals(error.code, "IO"));

    const stillFull = await reopen();
    assertHasAll(stillFull, written);
    await stillFull.close().catch((error) => assertEquals(error.code, "IO"));

    Deno.removeSync(ballast);
    {
      await using db = await reopen();
      await db.put("later", "written after space was freed");
    }
    await using db = await reopen();
    assertHasAll(db, written);
    assertEquals(keysOf(db.scanSync({ prefix: "later" })), ["later"]);
  });
}
