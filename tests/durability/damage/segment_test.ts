import { verify } from "../../../engine/salvage/verify.ts";
import { open } from "../../../mod.ts";
import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "../../assert.ts";
import { framesOf } from "../../support/segment_file.ts";
import { keyOf, text } from "../../support/stores.ts";
import {
  assertDamageTo,
  assertRefusesToOpen,
  buildSpecimen,
  contentsOf,
  copyOf,
  KEYS,
  keysInBlock,
  MIDDLE,
  NEWEST,
  OLDEST,
  specimen,
  testFormats,
  unreadableKeys,
} from "./specimen.ts";

async function assertReportedByReads(copy, name, isInFilter = false) {
  await using db = await open(copy.path, { readOnly: true });
  assert(unreadableKeys(db, name).length > 0, "No get noticed the damage");
  // A scan has no use for filters.
  if (isInFilter) return;
  assertDamageTo(assertThrows(() => contentsOf(db)), name);
  assertDamageTo(assertThrows(() => [...db.scanSync({ reverse: true })]), name);
}

testFormats(
  "a flipped bit anywhere in a segment file is an error that names it, never a wrong answer",
  async () => {
    using copy = copyOf();
    for (const [name, stride] of [[OLDEST, 1499], [MIDDLE, 53], [NEWEST, 7]]) {
      const { filter } = framesOf(copy.read(name));
      for (let at = copy.read(name).length - 1; at >= 0; at -= stride) {
        copy.flip(name, at);
        await assertReportedByReads(
          copy,
          name,
          filter.some(([start, end]) => start <= at && at < end),
        );
        copy.flip(name, at);
      }
    }
  },
);

testFormats("a segment file cut short is an error that names it", async () => {
  for (const size of [0, 10, 24, 500, specimen.closed.get(MIDDLE).length - 1]) {
    using copy = copyOf();
    copy.truncate(MIDDLE, size);
    await assertReportedByReads(copy, MIDDLE);
  }
});

testFormats(
  "a segment file of another name or another store does not pass for the right one",
  async () => {
    for (
      const stranger of [specimen.closed.get(OLDEST), (await buildSpecimen()).closed.get(MIDDLE)]
    ) {
      using copy = copyOf();
      copy.write(MIDDLE, stranger);
      await assertReportedByReads(copy, MIDDLE);
    }
  },
);

testFormats("a missing segment file refuses to open", async () => {
  using copy = copyOf();
  copy.remove(MIDDLE);
  await assertRefusesToOpen(copy, MIDDLE);
});

testFormats(
  "a segment file removed from under an open store is an error that names it",
  async () => {
    using copy = copyOf();
    await using db = await open(copy.path, { readOnly: true });
    copy.remove(OLDEST);
    assert(unreadableKeys(db, OLDEST).length > 0);
  },
);

testFormats("a damaged block fails only the reads that need it", async () => {
  using copy = copyOf();
  copy.flip(OLDEST, copy.frameAt(OLDEST, "block", 3) + 5);
  await using db = await open(copy.path);
  const needed = keysInBlock(OLDEST, 3).filter((key) =>
    specimen.contents.get(key)?.startsWith("old")
  );
  assertEquals(unreadableKeys(db, OLDEST), needed);
  assertEquals(await db.count({ end: keyOf(40) }), 38);
  assertEquals(await db.count({ start: keyOf(390) }), 10);
});

for (const name of [OLDEST, MIDDLE]) {
  for (const [part, block] of [["block", 1], ["top", 0]]) {
    testFormats(
      `a damaged ${part} in ${name} does not spread through merges, which go on above it`,
      async () => {
        using copy = copyOf();
        copy.flip(name, copy.frameAt(name, part, block) + 5);
        const damaged = copy.read(name);
        const contents = new Map(specimen.contents);
        let unreadable;
        {
          await using db = await open(copy.path, { memtableBytes: 2048 });
          unreadable = unreadableKeys(db, name);
          assertDamageTo(await assertRejects(() => db.compact()), name);
          // More flushes than may overlap, so writers would stall if merges had stopped.
          for (let round = 0; round < 45; round++) {
            for (const key of [KEYS[1], KEYS[130], KEYS[399]]) {
              contents.set(key, `round ${round}`);
              await db.put(key, `round ${round}`);
            }
            await db.flush();
          }
          await db.settle();
          assert(db.stats().totals.merges > 0);
          assertStringIncludes(db.stats().error, name);
        }
        assertEquals(copy.read(name), damaged);
        const { problems } = await verify(copy.path);
        assertEquals(problems.map((problem) => problem.includes(name)), [true]);
        {
          await using db = await open(copy.path, { readOnly: true });
          const stillUnreadable = unreadableKeys(db, name, contents);
          assertEquals(stillUnreadable.filter((key) => !unreadable.includes(key)), []);
          assertEquals(text(db.getSync(KEYS[130])), "round 44");
        }
        // Nothing was dropped for being unreadable: with the file restored, the store is whole.
        copy.write(name, specimen.closed.get(name));
        await using db = await open(copy.path);
        await db.compact();
        assertEquals(contentsOf(db), contents);
      },
    );
  }
}

testFormats("deleting the keys of a damaged file gets rid of it", async () => {
  using copy = copyOf();
  copy.flip(OLDEST, -1);
  {
    await using db = await open(copy.path);
    await db.deleteRange({ all: true });
    await db.put("fresh", "start");
    await db.compact();
    assertEquals(contentsOf(db), new Map([["fresh", "start"]]));
  }
  assertEquals((await verify(copy.path)).problems, []);
});
