// These use Amethyst alone: the tests must not download the peers.
import { ROWS, rowsNamed } from "../../../bench/peers/rows/catalog.ts";
import { describeCalls } from "../../../bench/peers/rows/latency.ts";
import { runRow } from "../../../bench/peers/rows/run_row.ts";
import { SHAPES } from "../../../bench/peers/shapes/catalog.ts";
import { Dataset, saveDataset } from "../../../bench/peers/shapes/dataset.ts";
import { openPeer } from "../../../bench/peers/stores/amethyst.ts";
import { inScratchDirectory } from "../../../bench/scratch.ts";
import { shuffle } from "../../../bench/workloads/shuffle.ts";
import { assertEquals, assertGreater, assertLess, assertRejects } from "../../assert.ts";

const JOB = { keys: 2500, seconds: 0.02, seed: 1 };

const OPTIONS = { cacheBytes: 2 ** 20, sync: false };

/** Goes around `runRow`, which rests before each row, and keeps one store open for all rows. */
async function withStore(work) {
  await inScratchDirectory(async (scratch) => {
    const job = { ...JOB, directory: `${scratch}/store`, datasetPath: `${scratch}/data` };
    const peer = await openPeer(job.directory, OPTIONS);
    const lasting = { ...peer, close() {} };
    try {
      await work((row) => ROWS[row].measure(lasting, job, () => lasting), job, peer);
    } finally {
      await peer.close();
    }
  });
}

Deno.test("every row of numbered keys runs on a loaded store, and reads fail on an empty one", () =>
  withStore(async (measure) => {
    await assertRejects(() => measure("get-warm"), Error, "read back wrong");
    await assertRejects(() => measure("scan"), Error, "gave 0 entries");
    for (const row of rowsNamed(["numbered"])) assertGreater((await measure(row)).per_sec, 0);
  }));

for (const [name, shape] of Object.entries(SHAPES)) {
  Deno.test(`the ${name} rows read back what they wrote, and notice a changed or added entry`, () =>
    withStore(async (measure, job, peer) => {
      await saveDataset(job.datasetPath, { ...shape, distinctValues: 20 }, 50);
      for (const row of rowsNamed([name])) assertGreater((await measure(row)).per_sec, 0);
      await peer.put("added", "");
      await assertRejects(() => measure(`${name}-scan`), Error, "gave 51 entries");
      const dataset = new Dataset(job.datasetPath);
      for (let place = 0; place < dataset.count; place++) {
        const changed = dataset.value(place).map((byte) => byte ^ 1);
        await peer.put(dataset.key(place), changed.length > 0 ? changed : "x");
      }
      await assertRejects(() => measure(`${name}-gets`), Error, "read back wrong");
    }));
}

Deno.test("the rows of the KV API run", async () => {
  for (const row of rowsNamed(["kv"])) {
    const { per_sec } = await inScratchDirectory((directory) =>
      runRow(row, openPeer, { ...JOB, directory })
    );
    assertGreater(per_sec, 0);
  }
});

Deno.test("the time that a store takes to close counts against its writes", () =>
  inScratchDirectory(async (directory) => {
    const job = { ...JOB, directory, datasetPath: `${directory}/data` };
    await saveDataset(job.datasetPath, SHAPES.hashes, JOB.keys);
    const closeMs = 100;
    for (const row of ["random-writes", "load", "put", "hashes-writes"]) {
      let written = 0;
      const values = new Map();
      const put = (key, value) => {
        written++;
        values.set(String(key), Uint8Array.from(value));
      };
      const slowToClose = () => ({
        put,
        batch: (pairs) => pairs.forEach(({ key, value }) => put(key, value)),
        get: (key) => values.get(String(key)),
        close: () => new Promise((resolve) => setTimeout(resolve, closeMs + 5)),
      });
      const { per_sec } = await runRow(row, slowToClose, job);
      assertLess(per_sec, written * 1000 / closeMs);
    }
  }));

Deno.test("random writes put every key exactly once, in no order", () => {
  for (const [count, seed] of [[1000, 3], [4096, 3], [4097, 3], [5000, 0]]) {
    const indexAt = shuffle(count, seed);
    const indexes = Array.from({ length: count }, (_, place) => indexAt(place));
    assertEquals(indexes.toSorted((a, b) => a - b), [...indexes.keys()]);
    const rises = indexes.filter((index, place) => index > indexes[place - 1]).length;
    assertLess(Math.abs(rises / count - 0.5), 0.05);
    assertLess(indexes.filter((index, place) => index === place).length, count / 50);
  }
});

Deno.test("one long stall shows in the maximum and the slowest window, but not in p99.9", () => {
  const callsMs = new Float32Array(2000).fill(1);
  callsMs[700] = 600;
  assertEquals(describeCalls(callsMs), {
    p50_us: 1000,
    p99_us: 1000,
    p999_us: 1000,
    max_us: 600_000,
    slowest_share: 0,
  });
});
