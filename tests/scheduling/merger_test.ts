import { InlineRunner } from "../../engine/workers/runner.ts";
import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { openIn } from "../../engine/open.ts";
import { assertEquals, assertLess } from "../assert.ts";
import { ManualClock } from "../support/manual_clock.ts";
import { fill, keyOf, manualStore, scratchDirectory } from "../support/stores.ts";

/** A store of so many keys, whose compaction has planned a merge that waits for `release`. */
async function withHeldMerge(keys) {
  const directory = scratchDirectory();
  const clock = new ManualClock();
  const runner = new InlineRunner(denoFileSystem, clock);
  const submit = runner.submit.bind(runner);
  const environment = { fileSystem: denoFileSystem, clock, runner };
  const db = await openIn(environment, directory.path, { memtableBytes: 16_384 });
  await fill(db, 0, keys);
  await db.flush();
  await db.settle();
  const held = Promise.withResolvers();
  runner.submit = (job, done) => {
    if (job.type === "merge") held.resolve(() => submit(job, done));
    else submit(job, done);
  };
  const compacted = db.compact();
  const release = await held.promise;
  runner.submit = submit;
  const dispose = () => db.close().then(directory[Symbol.dispose]);
  return { db, release, compacted, [Symbol.asyncDispose]: dispose };
}

Deno.test("a merge still finds its inputs after a range delete has dropped them", async () => {
  await using store = await withHeldMerge(1000);
  const { db, release, compacted } = store;
  await db.deleteRange({ start: keyOf(10) });
  await db.flush();
  release();
  await compacted;
  assertEquals([await db.count(), db.stats().error], [10, undefined]);
});

Deno.test("what a range delete strands of a running merge's output is won back", async () => {
  await using store = await withHeldMerge(5000);
  const { db, release, compacted } = store;
  await db.deleteRange({ start: keyOf(500) });
  await db.flush();
  release();
  await compacted;
  await db.settle();
  assertLess(db.stats().disk.segmentBytes, 500 * 200);
});

Deno.test("merging comes to an end when a large value's block is indexed under a zone that lacks its file", async () => {
  await using store = await manualStore({ memtableBytes: 65_536, compression: "none" });
  const { db, clock } = store;
  await fill(db, 0, 5000);
  await db.compact();
  const put = (index, bytes) => ({ type: "put", key: keyOf(index), value: new Uint8Array(bytes) });
  // The large block's bound is the shortest key between 20 and 4999, which is just before 4000.
  await db.batch([put(10, 20_000), put(11, 100), put(20, 2_000_000), put(4999, 100)]);
  const mergesIn = async (turns) => {
    const before = db.stats().totals.merges;
    for (let turn = 0; turn < turns; turn++) await clock.turn();
    return db.stats().totals.merges - before;
  };
  await db.flush();
  await db.compact({ start: keyOf(3999), end: keyOf(4001) });
  await mergesIn(200);
  assertEquals(await mergesIn(50), 0);
  assertEquals((await db.get(keyOf(20))).length, 2_000_000);
});
