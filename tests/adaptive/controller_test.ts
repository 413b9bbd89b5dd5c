import { Controller, stateOf } from "../../engine/adaptive/controller.ts";
import { Prices } from "../../engine/adaptive/prices.ts";
import { windowReads, windowWrittenBytes } from "../../engine/adaptive/window.ts";
import { ALL_KEYS } from "../../engine/keys/key_range.ts";
import { Zone } from "../../engine/metadata/layout.ts";
import { WINDOW_TICKS } from "../../engine/metadata/traffic.ts";
import { assertEquals, assertGreater, assertLess, assertMatch } from "../assert.ts";

const MB = 1_000_000;

/** A 4 MB zone with `depth` segments, and a controller that is fed its traffic by hand. */
function setUp(strategy, depth, settings = {}, staleShare = 0) {
  const prices = new Prices();
  const controller = new Controller(prices, {
    strategy: "adaptive",
    cooldownMs: 2000,
    bloomBitsPerKey: 0,
    ...settings,
  });
  const bytes = 4 * MB / depth;
  const segment = {
    file: { range: ALL_KEYS },
    strategy,
    bytes,
    overwrittenBytes: bytes * staleShare,
  };
  const zone = new Zone(ALL_KEYS, new Array(depth).fill(segment));
  /** Returns the verdict, at time 0, after `ticks` ticks of the same activity. */
  const run = (ticks, activity = {}) => {
    for (let tick = 0; tick < ticks; tick++) {
      Object.assign(zone.traffic.recent, activity);
      controller.observe([zone]);
    }
    return controller.verdict(zone, 0);
  };
  return { controller, prices, zone, run };
}

// At the first prices, the zone costs 2.55 ms to rewrite, and these waste 0.4 ms a tick.
const READS = { gets: 25, fileReads: 100 };
const WRITES = { writtenBytes: 20_000 };

Deno.test("a tiered zone is flagged once its reads have wasted what a merge costs", () => {
  const { zone, run } = setUp("tiered", 5);
  assertEquals([run(6, READS), stateOf(zone)], [undefined, "tiered"]);
  assertEquals([run(1, READS), stateOf(zone)], ["level", "need-leveled"]);
  assertMatch(zone.traffic.reason, /175 reads .* 5 overlapping segments cost 2\.80 ms/);
});

Deno.test("a leveled zone is flagged by sustained writes, and not by a few", () => {
  const { zone, run } = setUp("leveled", 2);
  assertEquals([run(6, WRITES), stateOf(zone)], [undefined, "leveled"]);
  assertEquals([run(1, WRITES), stateOf(zone)], ["tier", "need-tiered"]);
});

Deno.test("between the two thresholds, a zone keeps whichever strategy it has", () => {
  // Leveled saves 0.074 ms a tick here, and costs 0.1 ms: more, but not twice as much.
  const traffic = { gets: 8, ...WRITES };
  assertEquals(setUp("leveled", 1).run(500, traffic), undefined);
  assertEquals(setUp("tiered", 1).run(500, traffic), undefined);
  assertEquals(setUp("leveled", 1).run(500, { gets: 4, ...WRITES }), "tier");
  assertEquals(setUp("tiered", 1).run(500, { gets: 16, ...WRITES }), "level");
});

Deno.test("one burst of reads, however large, is not sustained", () => {
  const { run } = setUp("tiered", 5);
  assertEquals(run(1, { gets: 1e6, fileReads: 4e6 }), undefined);
  assertEquals(run(100), undefined);
});

Deno.test("a long write phase is no debt on the reads that follow", () => {
  const { run } = setUp("tiered", 5);
  run(1000, WRITES);
  assertEquals(run(7, READS), "level");
});

Deno.test("bursts that end before a merge pays back never add up to one", () => {
  const { run } = setUp("tiered", 5);
  for (let round = 0; round < 50; round++) {
    assertEquals([run(4, READS), run(20, WRITES)], [undefined, undefined]);
  }
});

Deno.test("reads that filters have made cheap buy no merge that writes would keep undoing", () => {
  const writes = { gets: 25, writtenBytes: 5000 };
  const filtered = setUp("tiered", 5, { bloomBitsPerKey: 10 });
  assertEquals(filtered.run(100, { gets: 25, filterChecks: 100 }), undefined);
  assertEquals(filtered.run(5000, { ...writes, filterChecks: 100 }), undefined);
  assertEquals(setUp("tiered", 5).run(10, { ...writes, fileReads: 100 }), "level");
});

Deno.test("overwritten entries buy a merge only where they crowd live ones out of the cache", () => {
  const verdict = (staleShare, cachedAnswers, fileAnswers) =>
    setUp("tiered", 5, { bloomBitsPerKey: 10 }, staleShare)
      .run(20, { gets: 200, filterChecks: 800, cachedAnswers, fileAnswers });
  assertEquals(verdict(0.5, 100, 100), "level");
  assertEquals([verdict(0, 100, 100), verdict(0.5, 200, 0), verdict(0.5, 0, 200)], [
    undefined,
    undefined,
    undefined,
  ]);
});

Deno.test("a flag waits for the cooldown of the last switch", () => {
  const { controller, zone, run } = setUp("leveled", 1);
  controller.switched(zone, 0);
  assertEquals([run(20, WRITES), stateOf(zone)], [undefined, "need-tiered"]);
  assertEquals([1999, 2000].map((nowMs) => controller.verdict(zone, nowMs)), [undefined, "tier"]);
});

Deno.test("a flag is dropped when the reads stop, or the writes give way to reads", () => {
  const read = setUp("tiered", 5);
  assertEquals([read.run(10, READS), read.run(WINDOW_TICKS)], ["level", undefined]);
  const written = setUp("leveled", 1);
  assertEquals([written.run(20, WRITES), written.run(5, { gets: 25 })], ["tier", undefined]);
});

Deno.test("a leveled zone is flattened for its reads, and sooner once writes have stopped", () => {
  const [quiet, written] = [setUp("leveled", 3), setUp("leveled", 3)];
  assertEquals([quiet.run(6, READS), quiet.run(1, READS)], [undefined, "flatten"]);
  const mixed = { ...READS, writtenBytes: 1 };
  assertEquals([written.run(25, mixed), written.run(1, mixed)], [undefined, "flatten"]);
});

Deno.test("a pinned strategy is never flagged, but still sheds dead entries", () => {
  const { run } = setUp("tiered", 5, { strategy: "tiered" });
  assertEquals(run(100, READS), undefined);
  assertEquals(run(1, { scans: 100, deadEntries: 100_000 }), "flatten");
});

Deno.test("the window forgets by ticks, those that an idle store skipped included", () => {
  const { controller, zone, run } = setUp("tiered", 1, { strategy: "tiered" });
  const window = () => [windowReads(zone.traffic), windowWrittenBytes(zone.traffic)];
  run(100, { gets: 2, scans: 1, writtenBytes: 10 });
  assertEquals(window(), [3 * WINDOW_TICKS, 10 * WINDOW_TICKS]);
  controller.observe([zone], WINDOW_TICKS - 1);
  assertEquals(window(), [3, 10]);
  controller.observe([zone], 1_000_000);
  assertEquals(window(), [0, 0]);
});

Deno.test("prices follow the machine, within bounds", () => {
  const { prices, run } = setUp("tiered", 5);
  for (let i = 0; i < 500; i++) prices.observe("fileRead", 1e12);
  assertGreater(prices.fileRead, 199_000);
  assertLess(prices.fileRead, 200_001);
  assertEquals(run(3, { gets: 2, fileReads: 8 }), "level");
});
