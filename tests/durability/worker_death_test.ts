import { WorkerRunner } from "../../engine/workers/worker_runner.ts";
import { assertEquals, assertGreater } from "../assert.ts";
import { ManualClock } from "../support/manual_clock.ts";
import { assertFails, fill, scratchStore } from "../support/stores.ts";

const RealWorker = globalThis.Worker;

/** Until it is disposed, Workers are made by `make(url, options, count)`, which counts from 1. */
function replaceWorkers(make) {
  const replacement = { count: 0, [Symbol.dispose]: () => globalThis.Worker = RealWorker };
  globalThis.Worker = function (url, options) {
    return make(url, options, ++replacement.count);
  };
  return replacement;
}

/** The real Worker, but `ending` is run once a job has written its file, in place of the answer. */
function dyingWorker(url, options, ending) {
  const source = `import ${JSON.stringify(String(url))};
    addEventListener("message", ({ data: [, port] }) => port.postMessage = () => { ${ending} });`;
  return new RealWorker(`data:text/javascript,${encodeURIComponent(source)}`, options);
}

const DEATHS = {
  "throws": (url, options) => dyingWorker(url, options, `throw new Error("uncaught")`),
  "exits in silence": (url, options) => dyingWorker(url, options, "self.close()"),
  "cannot load": (_, options) => new RealWorker("data:text/javascript,throw 1", options),
  "cannot be started": () => {
    throw new Error("no more threads");
  },
};

for (const [death, makeDoomed] of Object.entries(DEATHS)) {
  Deno.test(`a Worker that ${death} is replaced, and nothing is lost`, async () => {
    using workers = replaceWorkers((url, options, count) =>
      count === 1 ? makeDoomed(url, options) : new RealWorker(url, options)
    );
    await using store = await scratchStore();
    await fill(store.db, 0, 100);
    await assertFails(() => store.db.flush(), "IO", "the Worker died");
    await fill(store.db, 100, 200);
    await store.db.flush();
    assertEquals(workers.count, 2);
    const files = Array.from(Deno.readDirSync(store.path), ({ name }) => name);
    assertEquals(files.filter((name) => name.endsWith(".sst")).length, 2);
    assertEquals(await (await store.reopen()).count(), 200);
  });
}

Deno.test("writers get an error, not a hang, while every Worker dies", async () => {
  await using store = await scratchStore({ memtableBytes: 4096 });
  {
    using _ = replaceWorkers(DEATHS.throws);
    await assertFails(() => fill(store.db, 0, 10_000), "IO", "the Worker died");
  }
  const written = await store.db.count();
  assertGreater(written, 0);
  await store.db.settle();
  await store.db.put("later", "");
  assertEquals(await (await store.reopen()).count(), written + 1);
});

Deno.test("a job whose Worker could not start is not given the outcome of the next", () => {
  using _ = replaceWorkers((url, options, count) =>
    count === 1 ? DEATHS["cannot be started"]() : new RealWorker(url, options)
  );
  const runner = new WorkerRunner(new ManualClock());
  const job = { type: "commit", directory: "unused", manifest: undefined, remove: [] };
  const outcomes = {};
  try {
    runner.submit(job, ({ failure }) => outcomes.first = failure ? "lost" : "done");
    runner.submit(job, ({ failure }) => outcomes.second = failure ? "lost" : "done");
    // As in a loop of writes, the event loop never turns.
    for (let i = 0; i < 10_000 && !(outcomes.first && outcomes.second); i++) runner.block();
  } finally {
    runner.close();
  }
  assertEquals(outcomes, { first: "lost", second: "done" });
});
