import { systemClock } from "../../engine/io/clock.ts";
import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { openIn } from "../../engine/open.ts";
import { InlineRunner } from "../../engine/workers/runner.ts";
import { assertEquals } from "../assert.ts";
import { ManualClock } from "../support/manual_clock.ts";
import { scratchDirectory, text } from "../support/stores.ts";

Deno.test("two flushes run at once, and the one that ends first still waits for the older", async () => {
  using directory = scratchDirectory();
  const clock = new ManualClock();
  const runner = new InlineRunner(denoFileSystem, clock);
  const [held, submit] = [[], runner.submit.bind(runner)];
  runner.submit = (job, done) => held.push(() => submit(job, done));
  const environment = { fileSystem: denoFileSystem, clock, runner };
  await using db = await openIn(environment, directory.path, { memtableBytes: 256 });
  for (const value of ["older", "newer"]) await db.put("key", value.padEnd(300));
  runner.submit = submit;
  const seen = () => [db.stats().totals.flushes, text(db.getSync("key")).trim()];
  try {
    assertEquals(held.length, 2);
    held.pop()();
    await systemClock.turn();
    assertEquals(seen(), [0, "newer"]);
  } finally {
    for (const release of held) release();
  }
  await db.flush();
  assertEquals(seen(), [2, "newer"]);
});
