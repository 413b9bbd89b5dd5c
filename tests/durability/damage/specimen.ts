/** A small store of known contents, and the means to damage copies of it. */

import { compareKeys } from "../../../engine/encoding/bytes.ts";
import { repair } from "../../../engine/salvage/repair.ts";
import { verify } from "../../../engine/salvage/verify.ts";
import { open } from "../../../mod.ts";
import { assert, assertEquals, assertRejects } from "../../assert.ts";
import { blocksOf, framesOf, inFormat1 } from "../../support/segment_file.ts";
import { bytes, keyOf, manualStore, scratchDirectory, text } from "../../support/stores.ts";
import { forgedManifest } from "./forgery.ts";

export const KEYS = Array.from({ length: 400 }, (_, i) => keyOf(i));
/** Raw blocks of every key. */
export const OLDEST = "00000001.sst";
/** Compressed blocks that overwrite or delete some keys. */
export const MIDDLE = "00000002.sst";
/** A few entries, and a range tombstone over keys 200 to 219. */
export const NEWEST = "00000003.sst";
export const LOG = "00000004.wal";
export const FAR_FUTURE_MS = Date.UTC(2200, 0);

export function readFiles(directory) {
  const names = Array.from(Deno.readDirSync(directory), ({ name }) => name).sort();
  return new Map(names.map((name) => [name, Deno.readFileSync(`${directory}/${name}`)]));
}

/** Its files after a clean close, its files as a killed process left them, and its contents. */
export async function buildSpecimen() {
  await using store = await manualStore({ strategy: "tiered" });
  const contents = new Map();
  const put = (i, value, options = {}) => {
    contents.set(KEYS[i], value);
    return store.db.put(KEYS[i], value, options);
  };
  const remove = (i, options = {}) => {
    contents.delete(KEYS[i]);
    return store.db.delete(KEYS[i], options);
  };
  await store.reopen({ compression: "none" });
  for (let i = 0; i < KEYS.length; i++) await put(i, `oldest ${i} `.repeat(12));
  await store.db.flush();
  await store.reopen();
  for (let i = 0; i < KEYS.length; i += 4) {
    await (i % 40 === 20 ? remove(i) : put(i, `middle ${i} `.repeat(6)));
  }
  await store.db.flush();
  await store.db.deleteRange({ start: KEYS[200], end: KEYS[220] });
  for (let i = 200; i < 220; i++) contents.delete(KEYS[i]);
  for (let i = 110; i < 310; i += 10) await put(i, `newest ${i}`, { expiresAtMs: FAR_FUTURE_MS });
  await store.db.flush();
  for (let i = 1; i < 10; i++) await put(i * 33, `logged ${i}`, { sync: true });
  await remove(33, { sync: true });
  const killed = readFiles(store.path);
  await store.db.close();
  const closed = readFiles(store.path);
  assertEquals([...closed.keys()], [OLDEST, MIDDLE, NEWEST, LOG, "LOCK", "MANIFEST"]);
  return { closed, killed, contents };
}

/** The same store, with these segment files in format 1. */
function mixed({ closed, killed, contents }, ...names) {
  const convert = (files) => {
    const converted = new Map(files);
    const manifest = forgedManifest(files.get("MANIFEST"), ({ layout }) => {
      for (const name of names) {
        const compression = name === OLDEST ? "none" : "lz4";
        converted.set(name, inFormat1(files.get(name), { compression }));
        layout.files.get(Number.parseInt(name, 10)).file.bytes = converted.get(name).length;
      }
    });
    return converted.set("MANIFEST", manifest);
  };
  return { closed: convert(closed), killed: convert(killed), contents };
}

const current = await buildSpecimen();
/** Between them, each file is there in each format, and beside the other. */
export const SPECIMENS = {
  "formats 1, 2, 1": mixed(current, OLDEST, NEWEST),
  "formats 2, 1, 2": mixed(current, MIDDLE),
};
export let specimen = current;

/** Runs a test once with each of `SPECIMENS` as the specimen. */
export function testFormats(name, test) {
  for (const [formats, chosen] of Object.entries(SPECIMENS)) {
    Deno.test(`${name} (${formats})`, async () => {
      specimen = chosen;
      try {
        await test();
      } finally {
        specimen = current;
      }
    });
  }
}

/** The keys that a block of the specimen may have. */
export function keysInBlock(name, block) {
  const { start, end } = blocksOf(specimen.closed.get(name))[block];
  return KEYS.filter((key) => key >= text(start) && key < text(end));
}

/** Puts `files` in a temporary directory that `using` removes. */
export function copyOf(files = specimen.closed) {
  const scratch = scratchDirectory();
  const path = `${scratch.path}/store`;
  Deno.mkdirSync(path);
  const copy = {
    ...scratch,
    path,
    repaired: `${scratch.path}/repaired`,
    read: (name) => Deno.readFileSync(`${path}/${name}`),
    write: (name, data) => Deno.writeFileSync(`${path}/${name}`, data),
    append: (name, data) => Deno.writeFileSync(`${path}/${name}`, data, { append: true }),
    truncate: (name, size) => Deno.truncateSync(`${path}/${name}`, size),
    remove: (name) => Deno.removeSync(`${path}/${name}`),
    /** A negative position counts from the end. */
    flip(name, position) {
      const data = copy.read(name);
      data[position < 0 ? data.length + position : position] ^= 0x10;
      copy.write(name, data);
    },
    /** Where a frame begins in the file as it was at first. */
    frameAt: (name, kind, place = 0) => framesOf(files.get(name))[kind][place][0],
  };
  for (const [name, data] of files) copy.write(name, data);
  return copy;
}

export function contentsOf(db) {
  return new Map(Array.from(db.scanSync(), ({ key, value }) => [text(key), text(value)]));
}

export function assertDamageTo(error, name) {
  if (error.code !== "CORRUPTION" || !error.message.includes(name)) throw error;
}

/** Opening must name the damaged file, and leave every file as it was. */
export async function assertRefusesToOpen(copy, name) {
  const before = readFiles(copy.path);
  assertDamageTo(await assertRejects(() => open(copy.path)), name);
  assertEquals(readFiles(copy.path), before);
}

/** Each get must be right, or name the damaged file. Returns the keys of those that did. */
export function unreadableKeys(db, name, contents = specimen.contents) {
  return KEYS.filter((key) => {
    try {
      assertEquals(text(db.getSync(key)), contents.get(key), `the value of ${key}`);
      return false;
    } catch (error) {
      assertDamageTo(error, name);
      return true;
    }
  });
}

/** Repairs the copy, checks what every repair promises, and returns what came of it. */
export async function checkedRepair(copy, expected = specimen.contents) {
  const before = readFiles(copy.path);
  const { entries, doubtful } = await repair(copy.path, copy.repaired);
  assertEquals(readFiles(copy.path), before);
  assertEquals((await verify(copy.repaired)).problems, []);
  await using db = await open(copy.repaired, { readOnly: true });
  const contents = contentsOf(db);
  assertEquals(entries, contents.size);
  const isDoubtful = (key) =>
    doubtful.some(({ start, end }) =>
      compareKeys(start, bytes(key)) <= 0 && (!end || compareKeys(bytes(key), end) < 0)
    );
  const keys = [...new Set([...expected.keys(), ...contents.keys()])];
  const wrongKeys = keys.filter((key) => contents.get(key) !== expected.get(key));
  for (const key of wrongKeys) assert(isDoubtful(key), `${key} is wrong, yet not reported`);
  return { contents, doubtful, wrongKeys, doubtfulKeys: KEYS.filter(isDoubtful) };
}
