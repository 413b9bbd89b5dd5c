import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { openIn } from "../../engine/open.ts";
import { InlineRunner } from "../../engine/workers/runner.ts";
import { assertEquals } from "../assert.ts";
import { ManualClock } from "../support/manual_clock.ts";
import { scratchDirectory } from "../support/stores.ts";

Deno.test("no job starts during the last sync of a close, since it would outlive the lock", async () => {
  using directory = scratchDirectory();
  const clock = new ManualClock();
  const runner = new InlineRunner(denoFileSystem, clock);
  const submitted = [];
  const submit = runner.submit.bind(runner);
  runner.submit = (job, done) => {
    submitted.push(job.type);
    clock.turn().then(() => submit(job, done));
  };
  const open = (path, mode) => {
    const file = denoFileSystem.open(path, mode);
    const syncAsync = file.syncAsync.bind(file);
    return Object.assign(file, { syncAsync: () => syncAsync().then(() => clock.advance(250)) });
  };
  const environment = { fileSystem: { ...denoFileSystem, open }, clock, runner };
  const db = await openIn(environment, directory.path, { memtableBytes: 256 });
  // The flush that this starts ends during the close, and leaves a commit due.
  await Promise.all([db.put("key", "x".repeat(300)), db.close()]);
  assertEquals(submitted, ["flush"]);
});
