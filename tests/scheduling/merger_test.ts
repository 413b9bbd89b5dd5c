import { InlineRunner } from "../../engine/workers/runner.ts";
import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { openIn } from "../../engine/open.ts";
import { assertEquals } from "../assert.ts";
import { ManualClock } from "../support/manual_clock.ts";
import { fill, keyOf, scratchDirectory } from "../support/stores.ts";

Deno.test("a merge still finds its inputs after a range delete has dropped them", async () => {
  using directory = scratchDirectory();
  const clock = new ManualClock();
  const runner = new InlineRunner(denoFileSystem, clock);
  const submit = runner.submit.bind(runner);
  const held = Promise.withResolvers();
  runner.submit = (job, done) => {
    if (job.type === "merge") held.resolve(() => submit(job, done));
    else submit(job, done);
  };
  const environment = { fileSystem: denoFileSystem, clock, runner };
  await using db = await openIn(environment, directory.path, { memtableBytes: 16_384 });
  await fill(db, 0, 1000);
  const compacted = db.compact();
  const release = await held.promise;
  runner.submit = submit;
  await db.deleteRange({ start: keyOf(10) });
  await db.flush();
  release();
  await compacted;
  assertEquals([await db.count(), db.stats().error], [10, undefined]);
});
