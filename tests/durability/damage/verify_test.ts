import { verify } from "../../../engine/salvage/verify.ts";
import { open } from "../../../mod.ts";
import { assert, assertEquals, assertStringIncludes } from "../../assert.ts";
import { framesOf } from "../../support/segment_file.ts";
import { assertFails, bytes, fill, manualStore } from "../../support/stores.ts";
import { forgedManifest, forgeFrame } from "./forgery.ts";
import {
  copyOf,
  LOG,
  MIDDLE,
  NEWEST,
  OLDEST,
  readFiles,
  specimen,
  SPECIMENS,
  testFormats,
} from "./specimen.ts";

async function assertFinds(copy, ...parts) {
  const problems = (await verify(copy.path)).problems.join("\n");
  for (const part of parts) assertStringIncludes(problems, part);
}

testFormats("verify counts all of a sound store, and changes nothing", async () => {
  using copy = copyOf();
  const total = [...specimen.closed.values()].reduce((sum, { length }) => sum + length, 0);
  assertEquals(await verify(copy.path), { files: 5, entries: 530, bytes: total, problems: [] });
  assertEquals(readFiles(copy.path), specimen.closed);
});

Deno.test("verify accepts what merges, range deletions and expiry leave", async () => {
  await using store = await manualStore({ memtableBytes: 8192 });
  for (let round = 0; round < 6; round++) {
    await fill(store.db, round, 1500, { step: round + 1, ttlMs: 1000 * (round + 1) });
    await store.db.deleteRange({ prefix: `key-0000${round}` });
    store.clock.advance(900);
    await store.db.settle();
    await store.db.close();
    assertEquals((await verify(store.path)).problems, []);
    await store.reopen();
  }
});

testFormats("verify names the file with a flipped bit, wherever it is", async () => {
  using copy = copyOf();
  for (const [name, stride] of [[MIDDLE, 17], [NEWEST, 5], [LOG, 7], ["MANIFEST", 3]]) {
    // The log ends with a sync mark that nothing vouches for.
    const size = copy.read(name).length - (name === LOG ? 17 : 0);
    for (let at = size - 1; at >= 0; at -= stride) {
      copy.flip(name, at);
      const { problems } = await verify(copy.path);
      assertEquals(problems.map((problem) => problem.includes(name)), [true], `${name} at ${at}`);
      copy.flip(name, at);
    }
  }
});

testFormats("verify goes on after a fault, and names every damaged file", async () => {
  using copy = copyOf();
  copy.remove(OLDEST);
  copy.truncate(MIDDLE, 100);
  copy.append(NEWEST, bytes("more"));
  copy.flip(LOG, 30);
  await assertFinds(copy, OLDEST, MIDDLE, NEWEST, LOG);
  copy.remove("MANIFEST");
  await assertFinds(copy, "MANIFEST", MIDDLE, NEWEST, LOG);
});

testFormats("verify lists a bounded number of a file's damaged blocks", async () => {
  using copy = copyOf();
  const { block } = framesOf(copy.read(OLDEST));
  copy.write(OLDEST, copy.read(OLDEST).fill(7, 24, block.at(-1)[1]));
  const { problems } = await verify(copy.path);
  assertEquals(problems.length, 9);
  assertStringIncludes(problems[8], `${block.length} of its blocks`);
});

function replaceKey(from, to) {
  return (frame) => {
    const at = frame.findIndex((_, i) => bytes(from).every((byte, j) => frame[i + j] === byte));
    assert(at >= 0);
    frame.set(bytes(to), at);
  };
}

const FORGED_FRAMES = [
  [1, "keys out of order", "block", replaceKey("key-0000003", "key-0000009"), "out of order"],
  [1, "a wrong last key", "top", replaceKey("key-0000015", "key-0000014"), "with the index"],
  [1, "a wrong entry count", "top", (frame) => frame[3]--, "with the index"],
  [1, "a wrong tombstone count", "top", (frame) => frame[4]++, "with the index"],
  [1, "a filter that denies keys", "filter", (frame) => frame.fill(0, 0, 64), "filter denies"],
  [2, "keys out of order", "block", replaceKey("key-0000000", "key-0000009"), "out of order"],
  [2, "a restart that leads astray", "block", (frame) => frame[frame.length - 8]--, "malformed"],
  [2, "a wrong bound", "piece", replaceKey("key-00000", "key-0000/"), "with the index"],
  [2, "a wrong entry count", "piece", (frame) => frame[4]--, "with the index"],
  [2, "a wrong tombstone count", "piece", (frame) => frame[6]++, "with the index"],
  [2, "a top that miscounts entries", "top", (frame) => frame[4]--, "malformed"],
  [2, "a filter that denies keys", "filter", (frame) => frame.fill(0, 0, 64), "filter denies"],
];

for (const [format, fault, kind, edit, problem] of FORGED_FRAMES) {
  Deno.test(`verify finds ${fault} under a good checksum, in format ${format}`, async () => {
    using copy = copyOf(Object.values(SPECIMENS)[format - 1].closed);
    forgeFrame(copy, OLDEST, kind, edit);
    await assertFinds(copy, OLDEST, problem);
  });
}

testFormats("verify holds each file to what the manifest says of it", async () => {
  const edits = {
    "number of entries": (file) => file.entries++,
    "key range": (file) => file.range.start[0]--,
    "range tombstones": (file) => file.hasRangeTombstones = false,
    "last expiry time": (file) => file.expiry[0].atMs--,
    "two segments have the id": (_, { segments }) => segments[0].id = segments[1].id,
  };
  for (const [problem, edit] of Object.entries(edits)) {
    using copy = copyOf();
    const forge = ({ layout }) => edit(layout.files.get(3).file, layout.zones[0]);
    copy.write("MANIFEST", forgedManifest(copy.read("MANIFEST"), forge));
    await assertFinds(copy, problem);
  }
});

Deno.test("verify refuses a running store, and a directory with no store", async () => {
  using copy = copyOf();
  await using _writer = await open(copy.path);
  await assertFails(() => verify(copy.path), "LOCKED");
  await assertFails(() => verify(copy.repaired), "INVALID_ARGUMENT", "no Amethyst store");
});
