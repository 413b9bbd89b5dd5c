// The crash tests replace the file system. These check that the real one syncs when it is asked to.
import { dirname, join } from "node:path";
import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { assertEquals } from "../assert.ts";
import { scratchDirectory } from "../support/stores.ts";

const SYNCS = ["sync", "syncSync", "syncData", "syncDataSync"];
const ignore = Deno.build.os === "windows";

/** The inodes whose sync has completed by the time that `action` resolves. */
async function inodesSyncedBy(action) {
  const { prototype } = Deno.FsFile;
  const originals = Object.fromEntries(SYNCS.map((name) => [name, prototype[name]]));
  const inodes = [];
  for (const name of SYNCS) {
    prototype[name] = function () {
      const { ino } = this.statSync();
      const note = () => void inodes.push(ino);
      return originals[name].call(this)?.then(note) ?? note();
    };
  }
  try {
    await action();
    return [...inodes];
  } finally {
    Object.assign(prototype, originals);
  }
}

const inodeOf = (path) => Deno.statSync(path).ino;

Deno.test("each kind of sync reaches the operating system", { ignore }, async () => {
  using directory = scratchDirectory();
  const path = join(directory.path, "file");
  const file = denoFileSystem.open(path, "create");
  for (const name of ["sync", "syncAsync"]) {
    assertEquals(await inodesSyncedBy(() => file[name]()), [inodeOf(path)]);
  }
  file.close();
  for (const name of ["syncDirectory", "syncDirectoryAsync"]) {
    const synced = await inodesSyncedBy(() => denoFileSystem[name](directory.path));
    assertEquals(synced, [inodeOf(directory.path)]);
  }
});

Deno.test(
  "the names of a new directory and its new parents are synced, and no others",
  { ignore },
  async () => {
    using directory = scratchDirectory();
    const path = join(directory.path, "parent", "store");
    const synced = await inodesSyncedBy(() => denoFileSystem.makeDirectory(path));
    assertEquals(synced, [dirname(path), directory.path].map(inodeOf));
    assertEquals(await inodesSyncedBy(() => denoFileSystem.makeDirectory(path)), []);
  },
);
