import { assertEquals, assertGreater, assertLess, assertMatch } from "../assert.ts";
import { fill, keyOf, scratchStore } from "../support/stores.ts";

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
    addEventListener("message", ({ data: { outcomes } }) => outcomes.postMessage = () => { ${ending} });`;
  return new RealWorker(`data:text/javascript,${encodeURIComponent(source)}`, options);
}

const DEATHS = {
  "throws": (url, options) => dyingWorker(url, options, `throw new Error("uncaught")`),
  "exits in silence": (url, options) => dyingWorker(url, options, "self.close()"),
  "cannot load": (_, options) => new RealWorker("data:text/javascript,throw 1", options),
  "never answers": (_, options) =>
    new RealWorker("data:text/javascript,onmessage = () => {}", options),
  "cannot be started": () => {
    throw new Error("no more threads");
  },
};

for (const [death, makeDoomed] of Object.entries(DEATHS)) {
  Deno.test(`while every Worker ${death}, jobs run on the calling thread`, async () => {
    using _ = replaceWorkers(makeDoomed);
    await using store = await scratchStore({ memtableBytes: 8192 });
    await fill(store.db, 0, 2000);
    await store.db.compact();
    await store.db.settle();
    const { withoutWorkers, error, disk } = store.db.stats();
    assertMatch(withoutWorkers, /Worker/);
    assertEquals(error, undefined);
    assertEquals(
      [...Deno.readDirSync(store.path)].length,
      disk.files + ["LOCK", "MANIFEST"].length,
    );
    assertEquals(await (await store.reopen()).count(), 2000);
  });
}

for (const death of ["exits in silence", "cannot load"]) {
  Deno.test(`a caller who awaits nothing gets by while every Worker ${death}`, async () => {
    using _ = replaceWorkers(DEATHS[death]);
    await using store = await scratchStore({ memtableBytes: 1 << 20 });
    const value = new Uint8Array(64 * 1024);
    await Promise.all(Array.from({ length: 400 }, (_, i) => store.db.put(keyOf(i), value)));
    const { flushes, stallMs } = store.db.stats().totals;
    assertGreater(flushes, 1);
    assertLess(stallMs, 30_000);
    assertEquals(await store.db.count(), 400);
  });
}

Deno.test("Workers are used again once they can run", async () => {
  using workers = replaceWorkers((url, options, count) =>
    count === 1 ? DEATHS.throws(url, options) : new RealWorker(url, options)
  );
  await using store = await scratchStore();
  const flushOne = () => store.db.put("key", "").then(() => store.db.flush());
  await flushOne();
  assertMatch(store.db.stats().withoutWorkers, /died/);
  for (let tries = 0; tries < 100 && store.db.stats().withoutWorkers; tries++) {
    await new Promise((resolve) => setTimeout(resolve, 100));
    await flushOne();
  }
  assertEquals(store.db.stats().withoutWorkers, undefined);
  assertGreater(workers.count, 1);
});

Deno.test("many stores share a few Workers", async () => {
  using workers = replaceWorkers((url, options) => new RealWorker(url, options));
  await using stack = new AsyncDisposableStack();
  const stores = [];
  for (let i = 0; i < 20; i++) stores.push(stack.use(await scratchStore()).db);
  await Promise.all(stores.map((db, i) => db.put("key", `${i}`).then(() => db.flush())));
  assertEquals(stores.map((db) => db.stats().totals.flushes), Array(20).fill(1));
  assertLess(workers.count, 5);
});

Deno.test("one store's merge does not hold up another's flush", async () => {
  const gate = new Int32Array(new SharedArrayBuffer(4));
  using _ = replaceWorkers((url, options) => {
    const source = `import ${JSON.stringify(String(url))};
      addEventListener("message", ({ data: { jobs, gate } }) => {
        const run = jobs.onmessage;
        jobs.onmessage = (event) => {
          if (event.data.type === "merge" && Atomics.add(gate, 0, 1) === 0) Atomics.wait(gate, 0, 1);
          run(event);
        };
      });`;
    const worker = new RealWorker(`data:text/javascript,${encodeURIComponent(source)}`, options);
    const post = worker.postMessage.bind(worker);
    worker.postMessage = (greeting, ports) => post({ ...greeting, gate }, ports);
    return worker;
  });
  await using merging = await scratchStore();
  await using flushing = await scratchStore();
  await fill(merging.db, 0, 100);
  const compacted = merging.db.compact();
  while (Atomics.load(gate, 0) === 0) await new Promise((resolve) => setTimeout(resolve, 5));
  await fill(flushing.db, 0, 100);
  await flushing.db.flush();
  assertEquals(flushing.db.stats().withoutWorkers, undefined);
  assertEquals(merging.db.stats().totals.merges, 0);
  Atomics.add(gate, 0, 1);
  Atomics.notify(gate, 0);
  await compacted;
});
