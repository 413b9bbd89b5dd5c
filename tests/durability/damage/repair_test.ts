import { systemClock } from "../../../engine/io/clock.ts";
import { denoFileSystem } from "../../../engine/io/deno_file_system.ts";
import { repair } from "../../../engine/salvage/repair.ts";
import { open } from "../../../mod.ts";
import { assert, assertEquals, assertFalse, assertStringIncludes } from "../../assert.ts";
import { blocksOf, framesOf } from "../../support/segment_file.ts";
import { assertFails, bytes, keyOf, manualStore, text } from "../../support/stores.ts";
import { SeededRandom } from "../seeded_random.ts";
import { forgedManifest } from "./forgery.ts";
import {
  buildSpecimen,
  checkedRepair,
  contentsOf,
  copyOf,
  FAR_FUTURE_MS,
  KEYS,
  keysInBlock,
  LOG,
  MIDDLE,
  NEWEST,
  OLDEST,
  readFiles,
  specimen,
  testFormats,
} from "./specimen.ts";

/** The keys from a block of the oldest file on, less those under the newest's range tombstone. */
function visibleFrom(block) {
  const [first] = keysInBlock(OLDEST, block);
  return KEYS.filter((key) => key >= first && (key < KEYS[200] || key >= KEYS[220]));
}

/** The real file system, in whose files `wrap(path, read)` replaces methods. */
function surroundings(wrap) {
  const open = (path, mode) => {
    const file = denoFileSystem.open(path, mode);
    return Object.assign(file, wrap(path, file.read.bind(file)));
  };
  return { fileSystem: { ...denoFileSystem, open }, clock: systemClock };
}

testFormats(
  "a sound store is repaired to an equal one that takes writes, with its expiry times",
  async () => {
    using copy = copyOf();
    assertEquals((await checkedRepair(copy)).doubtful, []);
    await using db = await open(copy.repaired);
    await db.put("later", "write");
    await db.compact();
    assertEquals(contentsOf(db), new Map([...specimen.contents, ["later", "write"]]));
    const expiries = Array.from(db.scanSync(), (entry) => entry.expiresAtMs).filter(Boolean);
    assertEquals(expiries, Array(20).fill(FAR_FUTURE_MS));
  },
);

testFormats("an expired value does not uncover the one beneath it", async () => {
  using copy = copyOf();
  const clock = { ...systemClock, nowMs: () => FAR_FUTURE_MS };
  const { entries } = await repair(copy.path, copy.repaired, { fileSystem: denoFileSystem, clock });
  assertEquals(entries, specimen.contents.size - 20);
});

testFormats("a damaged block costs only its own keys", async () => {
  using copy = copyOf();
  copy.flip(OLDEST, copy.frameAt(OLDEST, "block", 3) + 5);
  const { doubtful, doubtfulKeys, contents } = await checkedRepair(copy);
  assertEquals(doubtfulKeys, keysInBlock(OLDEST, 3));
  assertStringIncludes(doubtful[0].reason, OLDEST);
  assertEquals(contents.get(KEYS[52]), specimen.contents.get(KEYS[52]));
});

testFormats("a key known to be in a lost block does not get its older value back", async () => {
  using copy = copyOf();
  copy.flip(MIDDLE, 30);
  const { contents } = await checkedRepair(copy);
  // The manifest has the file's first key.
  assertEquals(contents.get(KEYS[0]), undefined);
  assertStringIncludes(contents.get(KEYS[1]), "oldest");
});

testFormats("damage under a newer range tombstone casts no doubt", async () => {
  using copy = copyOf();
  const lost = keysInBlock(OLDEST, 3);
  const [start, end] = [KEYS[KEYS.indexOf(lost[0]) - 1], KEYS[KEYS.indexOf(lost.at(-1)) + 1]];
  {
    await using db = await open(copy.path);
    await db.deleteRange({ start, end });
  }
  copy.flip(OLDEST, copy.frameAt(OLDEST, "block", 3) + 5);
  const expected = new Map(specimen.contents);
  for (const key of [start, ...lost]) expected.delete(key);
  assertEquals((await checkedRepair(copy, expected)).doubtful, []);
});

testFormats("a damaged header or footer loses nothing, range tombstones included", async () => {
  for (const position of [9, -7]) {
    using copy = copyOf();
    for (const name of [OLDEST, MIDDLE, NEWEST]) copy.flip(name, position);
    assertEquals((await checkedRepair(copy)).doubtful, []);
  }
});

testFormats("a damaged filter or piece of an index loses nothing", async () => {
  using copy = copyOf();
  for (const name of [OLDEST, MIDDLE, NEWEST]) {
    const { filter, piece } = framesOf(copy.read(name));
    for (const [start] of [...filter, ...piece]) copy.flip(name, start + 1);
  }
  assertEquals((await checkedRepair(copy)).doubtful, []);
});

Deno.test("a damaged block under a damaged piece costs the rest of that piece", async () => {
  using copy = copyOf();
  for (const frame of [["piece"], ["block", 3]]) copy.flip(OLDEST, copy.frameAt(OLDEST, ...frame));
  const { doubtfulKeys } = await checkedRepair(copy);
  assertEquals(doubtfulKeys, visibleFrom(3));
});

testFormats("a damaged top of an index loses only the range tombstones that it held", async () => {
  using copy = copyOf();
  for (const name of [OLDEST, MIDDLE, NEWEST]) copy.flip(name, copy.frameAt(name, "top") + 2);
  const { doubtfulKeys, wrongKeys } = await checkedRepair(copy);
  assertEquals(doubtfulKeys, KEYS.slice(110, 301));
  assertEquals(wrongKeys.filter((key) => key < KEYS[200] || key >= KEYS[220]), []);
});

testFormats("a file cut short gives up the blocks before the cut", async () => {
  using copy = copyOf();
  copy.truncate(OLDEST, copy.frameAt(OLDEST, "block", 9) + 9);
  assertEquals(
    (await checkedRepair(copy)).doubtfulKeys,
    visibleFrom(9),
  );
});

testFormats(
  "a file that is missing, or another store's, casts doubt on its range only",
  async () => {
    const stranger = (await buildSpecimen()).closed.get(NEWEST);
    for (const damage of ["remove", "write"]) {
      using copy = copyOf();
      copy[damage](NEWEST, stranger);
      const { doubtfulKeys, contents } = await checkedRepair(copy);
      assertEquals(doubtfulKeys, KEYS.slice(110, 301));
      assertFalse([...contents.values()].some((value) => value.startsWith("newest")));
    }
  },
);

Deno.test("a damaged log record costs only itself, and deletions after it still count", async () => {
  const valueAt = new TextDecoder("latin1").decode(specimen.closed.get(LOG)).indexOf("logged 3");
  // In its value, and in its length.
  for (const position of [valueAt, valueAt - 23]) {
    using copy = copyOf();
    copy.flip(LOG, position);
    const { wrongKeys, doubtful } = await checkedRepair(copy);
    assertEquals(wrongKeys, [KEYS[99]]);
    assertEquals(doubtful.map(({ start, end }) => [text(start), end]), [["", undefined]]);
  }
});

Deno.test("a torn log tail casts no doubt, and a missing log casts it on every key", async () => {
  using torn = copyOf(specimen.killed), missing = copyOf();
  torn.append(LOG, bytes("half a record"));
  assertEquals((await checkedRepair(torn)).doubtful, []);
  missing.remove(LOG);
  const { doubtfulKeys, wrongKeys } = await checkedRepair(missing);
  assertEquals([doubtfulKeys.length, wrongKeys.length], [KEYS.length, 9]);
});

testFormats(
  "without a manifest every file is salvaged but foreign ones, and no key vouched for",
  async () => {
    await using other = await manualStore();
    for (let i = 0; i < 4; i++) await other.db.put("foreign", "key").then(() => other.db.flush());
    const foreign = [...readFiles(other.path)].findLast(([name]) => name.endsWith(".sst"));
    assertFalse(specimen.closed.has(foreign[0]));
    for (const damage of ["remove", "flip"]) {
      using copy = copyOf(new Map([...specimen.closed, foreign]));
      copy[damage]("MANIFEST", 40);
      const { wrongKeys, doubtfulKeys, doubtful } = await checkedRepair(copy);
      assertEquals([wrongKeys, doubtfulKeys], [[], KEYS]);
      assert(doubtful.some(({ reason }) => reason.includes("MANIFEST")));
    }
  },
);

testFormats("repair takes age from the manifest, not from file ids", async () => {
  using copy = copyOf();
  const reverse = ({ layout }) => layout.zones[0].segments.reverse();
  copy.write("MANIFEST", forgedManifest(copy.read("MANIFEST"), reverse));
  await using db = await open(copy.path, { readOnly: true });
  const { contents, doubtful } = await checkedRepair(copy, contentsOf(db));
  assertEquals(doubtful, []);
  assertStringIncludes(contents.get(KEYS[4]), "oldest");
});

Deno.test("deleted keys do not come back from the part of a file that was merged away", async () => {
  await using store = await manualStore({ memtableBytes: 4096, strategy: "tiered" });
  const { db } = store;
  await db.batch(KEYS.map((key) => ({ type: "put", key, value: crypto.randomUUID().repeat(2) })));
  await db.delete(keyOf(3));
  await db.compact({ end: keyOf(4) });
  const expected = contentsOf(db);
  await db.close();
  using intact = copyOf(readFiles(store.path)), lost = copyOf(readFiles(store.path));
  assertEquals((await checkedRepair(intact, expected)).doubtful, []);
  // The deleted key is indeed still in a file, which is why a lost manifest casts doubt.
  lost.remove("MANIFEST");
  assertEquals((await checkedRepair(lost, expected)).wrongKeys, [keyOf(3)]);
});

testFormats("whatever is damaged, every key that comes out wrong is reported", async () => {
  for (let seed = 0; seed < 60; seed++) {
    const random = new SeededRandom(seed);
    using copy = copyOf();
    for (const [name, { length }] of specimen.closed) {
      // These two cast doubt on every key, which would leave little to check.
      if (name === "LOCK" || !random.chance(name.endsWith(".sst") ? 0.6 : 0.1)) continue;
      const position = random.chance(0.5) ? random.below(length) : length - 1 - random.below(140);
      copy[random.pick(["flip", "flip", "truncate", "remove"])](name, Math.max(0, position));
    }
    await checkedRepair(copy).catch((cause) =>
      Promise.reject(new Error(`Seed ${seed}`, { cause }))
    );
  }
});

Deno.test("a store of several output files, with large values, is repaired whole", async () => {
  await using store = await manualStore({ compression: "none" });
  for (let i = 0; i < 20; i++) await store.db.put(KEYS[i], new Uint8Array(2 ** 20).fill(i + 2));
  await store.db.flush();
  const values = await store.db.getMany(KEYS);
  await store.db.close();
  using copy = copyOf(readFiles(store.path));
  copy.flip(OLDEST, -1);
  assertEquals(await repair(copy.path, copy.repaired), { entries: 20, doubtful: [] });
  await using db = await open(copy.repaired, { readOnly: true });
  assertEquals(db.stats().segments.length, 2);
  assertEquals(await db.getMany(KEYS), values);
});

testFormats("a sector that cannot be read is treated as damage", async () => {
  using copy = copyOf();
  const bad = copy.frameAt(OLDEST, "block", 3);
  const failing = surroundings((path, read) => ({
    read(buffer, position) {
      if (path.endsWith(OLDEST) && position === bad) throw new Error("Input/output error");
      return read(buffer, position);
    },
  }));
  const { doubtful } = await repair(copy.path, copy.repaired, failing);
  assertEquals(doubtful.map(({ start }) => start), [blocksOf(copy.read(OLDEST))[3].start]);
  assertStringIncludes(doubtful[0].reason, "Input/output error");
});

Deno.test("a repair that cannot write leaves no store behind, and can be tried again", async () => {
  using copy = copyOf();
  const write = () => {
    throw new Error("No space left on device");
  };
  for (const name of [".sst", "MANIFEST.next"]) {
    const full = surroundings((path) => path.endsWith(name) && { write });
    await assertFails(() => repair(copy.path, copy.repaired, full), "IO", "No space");
    assertEquals([...readFiles(copy.repaired).keys()], ["LOCK"]);
  }
  await checkedRepair(copy);
});

Deno.test("repair refuses a used target, a running store, and a directory with no store", async () => {
  using copy = copyOf();
  await assertFails(() => repair(copy.path, copy.path), "INVALID_ARGUMENT", "not empty");
  await assertFails(() => repair(copy.repaired, copy.path), "INVALID_ARGUMENT", "no Amethyst");
  assertEquals(readFiles(copy.path), specimen.closed);
  await using _writer = await open(copy.path);
  await assertFails(() => repair(copy.path, copy.repaired), "LOCKED");
});
