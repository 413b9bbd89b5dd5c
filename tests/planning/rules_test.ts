import { deferredRun, leveledRun, overlapCapRun, tieredRun } from "../../engine/planning/rules.ts";
import { BUSY_CAPS, exceedsSpaceCap } from "../../engine/planning/space.ts";
import { assertEquals, assertLess } from "../assert.ts";

const segment = (bytes, flushed, fields = {}) => ({
  file: { flushed, bytes, expiry: [] },
  bytes,
  entries: bytes,
  tombstones: 0,
  hiddenBytes: 0,
  overwrittenBytes: 0,
  ...fields,
});
const young = (count) => new Array(count).fill(segment(100, true));
const merged = (...sizes) => sizes.map((bytes) => segment(bytes, false));

Deno.test("leveled lets three flushes gather, and then merges into any level under ten times them", () => {
  assertEquals(leveledRun([...young(3), ...merged(1000, 100_000)]), undefined);
  assertEquals(leveledRun([...young(4), ...merged(1000, 100_000)]), { first: 0, last: 5 });
  assertEquals(leveledRun([...young(4), ...merged(1000, 13_000)]), { first: 0, last: 6 });
  assertEquals(leveledRun([...young(4), ...merged(4000, 100_000)]), { first: 0, last: 4 });
});

Deno.test("leveled reshapes what tiered left", () => {
  assertEquals(leveledRun([...young(1), ...merged(800, 800, 100_000)]), { first: 1, last: 3 });
});

Deno.test("tiered merges eight of a size, and never small ones into a large one", () => {
  assertEquals(tieredRun([...young(7), ...merged(800, 100_000)]), undefined);
  assertEquals(tieredRun([...young(8), ...merged(800, 100_000)]), { first: 0, last: 8 });
});

Deno.test("a zone whose merges are put off makes just enough of them to stay at 48 segments", () => {
  let segments = [];
  let rewrittenBytes = 0;
  const rewritesAt = {};
  for (let flushes = 1; flushes <= 2000; flushes++) {
    segments.unshift(...young(1));
    const run = deferredRun(segments);
    if (run) {
      const bytes = segments.slice(run.first, run.last).reduce((sum, { bytes }) => sum + bytes, 0);
      segments = segments.toSpliced(run.first, run.last - run.first, ...merged(bytes));
      rewrittenBytes += bytes;
    }
    assertLess(segments.length, 49);
    rewritesAt[flushes] = rewrittenBytes / 100 / flushes;
  }
  // The tiered rule has rewritten each byte once by 8 flushes, twice by 64, and three times by 512.
  assertEquals(rewritesAt[48], 0);
  assertLess(rewritesAt[256], 1);
  assertLess(rewritesAt[2000], 2);
});

Deno.test("overlap is capped even when no sizes are alike", () => {
  const doubling = (count) => merged(...Array.from({ length: count }, (_, i) => 2 ** i));
  assertEquals([tieredRun(doubling(15)), overlapCapRun(doubling(14))], [undefined, undefined]);
  assertEquals(overlapCapRun(doubling(15))?.first, 0);
});

Deno.test("the space cap counts what is overwritten, deleted or expired, and not what is new", () => {
  const over = (newer) => exceedsSpaceCap([newer, ...merged(1000)], 50, BUSY_CAPS);
  assertEquals(over(segment(5000, true)), false);
  assertEquals(over(segment(900, true, { overwrittenBytes: 900 })), false);
  assertEquals(over(segment(1000, true, { overwrittenBytes: 1000 })), true);
  assertEquals(over(segment(40, true, { entries: 400, tombstones: 400 })), true);
  const expiring = (atMs) =>
    segment(1000, true, { file: { bytes: 1000, expiry: [{ atMs, bytes: 1000 }] } });
  assertEquals([over(expiring(50)), over(expiring(51))], [true, false]);
});
