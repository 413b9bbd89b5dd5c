import { WorkerRunner } from "../../engine/workers/worker_runner.ts";
import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { addressOf } from "../../engine/io/home.ts";
import { assertEquals } from "../assert.ts";
import { scratchDirectory } from "../support/stores.ts";

// The event loop takes a message off the port some time before it calls `onmessage`. A poll in
// between gets the message after it.
Deno.test("each job gets its own outcome when polls race with the event loop", async () => {
  using directory = scratchDirectory();
  const runner = new WorkerRunner();
  runner.open();
  const address = addressOf(denoFileSystem, directory.path);
  const succeeds = { type: "commit", ...address, manifest: undefined, logs: [], fileIds: [] };
  const fails = { ...succeeds, directory: `${directory.path}/absent`, manifest: new Uint8Array(1) };
  const run = (job) => new Promise((done) => runner.submit(job, ({ failure }) => done(!failure)));
  const pause = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  try {
    for (let round = 0; round < 30; round++) {
      const first = run(succeeds);
      const rest = Promise.all([run(fails), run(succeeds)]);
      // Lets the answers queue up, and then polls at another moment after the first in each round.
      pause();
      assertEquals(await first, true);
      for (let tick = 0; tick < round % 10; tick++) await undefined;
      runner.poll();
      assertEquals(await rest, [false, true]);
    }
  } finally {
    runner.close();
  }
});
