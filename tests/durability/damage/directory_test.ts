import { repair } from "../../../engine/salvage/repair.ts";
import { verify } from "../../../engine/salvage/verify.ts";
import { open } from "../../../mod.ts";
import { assertEquals, assertFalse } from "../../assert.ts";
import { assertFails, bytes } from "../../support/stores.ts";
import { setFormatVersion } from "../../support/segment_file.ts";
import {
  assertRefusesToOpen,
  buildSpecimen,
  contentsOf,
  copyOf,
  KEYS,
  LOG,
  MIDDLE,
  OLDEST,
  readFiles,
  specimen,
} from "./specimen.ts";

const other = await buildSpecimen();

Deno.test("a manifest that is flipped, cut short, extended or missing refuses to open", async () => {
  using copy = copyOf();
  const manifest = copy.read("MANIFEST");
  for (let at = 0; at < manifest.length; at++) {
    copy.flip("MANIFEST", at);
    await assertRefusesToOpen(copy, "MANIFEST");
    copy.truncate("MANIFEST", at);
    await assertRefusesToOpen(copy, "MANIFEST");
    copy.write("MANIFEST", manifest);
  }
  copy.append("MANIFEST", new Uint8Array(4));
  await assertRefusesToOpen(copy, "MANIFEST");
  copy.remove("MANIFEST");
  await assertRefusesToOpen(copy, "MANIFEST");
});

Deno.test("an old manifest put back does not get the newer files deleted", async () => {
  using copy = copyOf();
  {
    await using db = await open(copy.path);
    await db.flush();
  }
  copy.write("MANIFEST", specimen.closed.get("MANIFEST"));
  await assertRefusesToOpen(copy, LOG);
});

Deno.test("a log or a manifest of another store refuses to open", async () => {
  for (const name of [LOG, "MANIFEST"]) {
    using copy = copyOf();
    copy.write(name, other.closed.get(name));
    await assertRefusesToOpen(copy, LOG);
  }
});

Deno.test("the lock file's contents do not matter, nor does its loss", async () => {
  for (const damage of ["write", "remove"]) {
    using copy = copyOf();
    copy[damage]("LOCK", bytes("garbage"));
    await using db = await open(copy.path);
    assertEquals(contentsOf(db), specimen.contents);
  }
});

Deno.test("files that are not the store's outlive opening, merging and closing", async () => {
  const foreign = new Map([
    ["notes.txt", bytes("mine")],
    ["MANIFEST.bak", specimen.closed.get("MANIFEST")],
    ["000007.sst", bytes("another program's table")],
    ["00000005.sst", bytes("named like a segment file, but not one")],
    ["00000006.sst", specimen.closed.get(OLDEST)],
    ["00000007.sst", other.closed.get(MIDDLE)],
    ["00000002.wal", bytes("named like an old log, but not one")],
    ["00000004.wal.bak", specimen.closed.get(LOG)],
  ]);
  using copy = copyOf(new Map([...specimen.closed, ...foreign]));
  for (let round = 0; round < 2; round++) {
    await using db = await open(copy.path);
    await db.compact();
    assertEquals(contentsOf(db), specimen.contents);
  }
  for (const [name, data] of foreign) assertEquals(copy.read(name), data);
  assertFalse(readFiles(copy.path).has(OLDEST));
  assertEquals((await verify(copy.path)).problems, []);
});

Deno.test("a foreign file named like a later log is not deleted", async () => {
  using copy = copyOf();
  const data = bytes("named like a later log, but written by someone else");
  copy.write("00000009.wal", data);
  await open(copy.path).then((db) => db.close(), (error) => assertEquals(error.code, "CORRUPTION"));
  assertEquals(copy.read("00000009.wal"), data);
});

Deno.test("no store is started among the files of LevelDB or RocksDB", async () => {
  using copy = copyOf();
  for (const name of readFiles(copy.path).keys()) copy.remove(name);
  for (const name of ["CURRENT", "MANIFEST-000002", "000003.log"]) {
    copy.write(name, bytes("theirs"));
  }
  for (const readOnly of [false, true]) {
    await assertFails(() => open(copy.path, { readOnly }), "UNSUPPORTED_FORMAT", "LevelDB");
  }
  assertFalse(readFiles(copy.path).has("MANIFEST"));
});

for (const name of ["MANIFEST", LOG, MIDDLE]) {
  Deno.test(`a newer format in ${name} is UNSUPPORTED_FORMAT, and nothing is changed`, async () => {
    using copy = copyOf();
    copy.write(name, setFormatVersion(copy.read(name), 3));
    const before = readFiles(copy.path);
    const read = async () => {
      await using db = await open(copy.path);
      await db.get(KEYS[4]);
    };
    for (const action of [read, () => verify(copy.path), () => repair(copy.path, copy.repaired)]) {
      await assertFails(action, "UNSUPPORTED_FORMAT", name);
    }
    assertEquals(readFiles(copy.path), before);
  });
}
