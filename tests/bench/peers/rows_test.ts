// These use Amethyst alone: the tests must not download the peers.
import { ROW_NAMES, ROWS } from "../../../bench/peers/rows/catalog.ts";
import { describeCalls } from "../../../bench/peers/rows/latency.ts";
import { shuffle } from "../../../bench/peers/rows/shuffle.ts";
import { openPeer } from "../../../bench/peers/stores/amethyst.ts";
import { parseDbBench } from "../../../bench/peers/stores/rocksdb.ts";
import { inScratchDirectory } from "../../../bench/scratch.ts";
import { assertEquals, assertGreater, assertLess, assertRejects } from "../../assert.ts";

const JOB = { keys: 2500, seconds: 0.02, seed: 1 };

Deno.test("every row runs on a loaded store, and the read rows fail on an empty one", () =>
  inScratchDirectory(async (directory) => {
    const peer = await openPeer(directory, { cacheBytes: 2 ** 20, sync: false });
    try {
      await assertRejects(() => ROWS["get-warm"].measure(peer, JOB), Error, "read back wrong");
      await assertRejects(() => ROWS["scan"].measure(peer, JOB), Error, "gave 0 entries");
      for (const row of ROW_NAMES) assertGreater((await ROWS[row].measure(peer, JOB)).per_sec, 0);
    } finally {
      await peer.close();
    }
  }));

Deno.test("random writes put every key exactly once, in no order", () => {
  for (const count of [1000, 4096, 4097]) {
    const indexAt = shuffle(count, 3);
    const indexes = Array.from({ length: count }, (_, place) => indexAt(place));
    assertEquals(indexes.toSorted((a, b) => a - b), [...indexes.keys()]);
    const rises = indexes.filter((index, place) => index > indexes[place - 1]).length;
    assertLess(Math.abs(rises / count - 0.5), 0.05);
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

Deno.test("db_bench's rate is that of its last benchmark, not of the warm-up", () => {
  const { per_sec, caveat } = parseDbBench(`
WARNING: Assertions are enabled; benchmarks unnecessarily slow
readtocache  :       0.318 micros/op 3100416 ops/sec 0.004 seconds 12659 operations;  798.3 MB/s
readrandom   :       1.757 micros/op 567681 ops/sec 0.035 seconds 20000 operations;   92.0 MB/s`);
  assertEquals([per_sec, typeof caveat], [567681, "string"]);
});
