import { Controller, stateOf } from "../../engine/adaptive/controller.ts";
import { CostRule } from "../../engine/adaptive/cost_rule.ts";
import { Prices } from "../../engine/adaptive/prices.ts";
import { windowReads, windowWrittenBytes } from "../../engine/adaptive/window.ts";
import { ALL_KEYS } from "../../engine/keys/key_range.ts";
import { Zone } from "../../engine/metadata/layout.ts";
import { WINDOW_TICKS } from "../../engine/metadata/traffic.ts";
import { assertEquals, assertGreater, assertLess } from "../assert.ts";

const KB = 1000;
const MB = 1_000_000;

/** Of entries of 100 B. */
function zoneOf(strategy, sizes, staleShare = 0) {
  const file = { range: ALL_KEYS };
  return new Zone(
    ALL_KEYS,
    sizes.map((bytes) => ({
      file,
      strategy,
      bytes,
      entries: bytes / 100,
      overwrittenBytes: bytes * staleShare,
    })),
  );
}

/**
 * A zone, and a controller that is fed its traffic by hand. `sizes` are those of its segments, newest
 * first, or else the number of equal ones that make up 4 MB.
 */
function setUp(strategy, sizes, settings = {}, staleShare = 0) {
  const { bloomBitsPerKey = 0, callerShare = 1 / 4, ...rest } = settings;
  const prices = new Prices(callerShare);
  const costs = new CostRule(prices, bloomBitsPerKey);
  const controller = new Controller(costs, { strategy: "adaptive", cooldownMs: 2000, ...rest });
  const zone = zoneOf(
    strategy,
    Array.isArray(sizes) ? sizes : Array(sizes).fill(4 * MB / sizes),
    staleShare,
  );
  /** After `ticks` ticks of the same activity: the switch due at time 0, or how many segments to merge. */
  const run = (ticks, activity = {}) => {
    for (let tick = 0; tick < ticks; tick++) {
      Object.assign(zone.traffic.recent, activity);
      controller.observe([zone], 1, 0);
    }
    return controller.dueSwitch(zone, 0) ?? (controller.dueMerge(zone) || undefined);
  };
  return { controller, prices, zone, run };
}

// At the first prices, the zone costs 2.55 ms to rewrite, and these waste 0.4 ms a tick.
const READS = { gets: 25, fileReads: 100 };
const WRITES = { writtenBytes: 20_000 };

Deno.test("a tiered zone is flagged once its reads have wasted what a merge costs", () => {
  const { zone, run } = setUp("tiered", 5);
  run(1, { writtenBytes: 8 });
  assertEquals([run(6, READS), stateOf(zone)], [undefined, "tiered"]);
  assertEquals([run(1, READS), stateOf(zone)], ["leveled", "need-leveled"]);
  assertEquals(
    zone.traffic.reason,
    "With 175 reads and 8 bytes of writes lately, searching 5 overlapping segments has cost more time than merging them takes.",
  );
});

Deno.test("a tiered zone that is no longer written is flagged on a quarter of the evidence", () => {
  const { zone, run } = setUp("tiered", 5);
  const reads = { gets: 25, fileReads: 25 };
  assertEquals([run(6, reads), run(1, reads)], [undefined, "leveled"]);
  assertEquals(
    zone.traffic.reason,
    "With 175 reads and 0 bytes of writes lately, and no writes now, one merge will spare the reads to come searching 5 overlapping segments.",
  );
  run(1, { ...reads, writtenBytes: 1 });
  assertEquals(stateOf(zone), "tiered");
});

Deno.test("a leveled zone is flagged by sustained writes, and not by a few", () => {
  const { zone, run } = setUp("leveled", 2);
  assertEquals([run(6, WRITES), stateOf(zone)], [undefined, "leveled"]);
  assertEquals([run(1, WRITES), stateOf(zone)], ["tiered", "need-tiered"]);
  assertEquals(
    zone.traffic.reason,
    "With 0 reads and 137 KiB of writes lately, keeping these keys leveled takes more time in merges than it saves reads.",
  );
});

Deno.test("between the two thresholds, a zone keeps whichever strategy it has", () => {
  // Leveled saves 0.074 ms a tick here, and costs 0.1 ms: more, but not twice as much.
  const traffic = { gets: 8, ...WRITES };
  assertEquals(setUp("leveled", 1).run(500, traffic), undefined);
  assertEquals(setUp("tiered", 1).run(500, traffic), undefined);
  assertEquals(setUp("leveled", 1).run(500, { gets: 4, ...WRITES }), "tiered");
  assertEquals(setUp("tiered", 1).run(500, { gets: 16, ...WRITES }), "leveled");
});

Deno.test("one burst of reads, however large, is not sustained", () => {
  const { run } = setUp("tiered", 5);
  assertEquals(run(1, { gets: 1e6, fileReads: 4e6 }), undefined);
  assertEquals(run(100), undefined);
});

Deno.test("a long write phase is no debt on the reads that follow", () => {
  const { run } = setUp("tiered", 5);
  run(1000, WRITES);
  assertEquals(run(7, READS), "leveled");
});

Deno.test("bursts that end before a merge pays back never add up to one", () => {
  const { run } = setUp("tiered", 5);
  for (let round = 0; round < 50; round++) {
    assertEquals([run(20, WRITES), run(4, READS)], [undefined, undefined]);
  }
});

Deno.test("reads that filters have made cheap buy no merge that writes would keep undoing", () => {
  const writes = { gets: 25, writtenBytes: 5000 };
  const filtered = setUp("tiered", 5, { bloomBitsPerKey: 10 });
  assertEquals(filtered.run(50, { gets: 25, filterChecks: 100 }), undefined);
  assertEquals(filtered.run(5000, { ...writes, filterChecks: 100 }), undefined);
  assertEquals(setUp("tiered", 5).run(10, { ...writes, fileReads: 100 }), "leveled");
});

Deno.test("overwritten entries buy a merge only where they crowd live ones out of the cache", () => {
  const verdict = (staleShare, cachedAnswers, fileAnswers) =>
    setUp("tiered", 5, { bloomBitsPerKey: 10 }, staleShare)
      .run(6, { gets: 200, filterChecks: 800, cachedAnswers, fileAnswers });
  assertEquals(verdict(0.5, 100, 100), "leveled");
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
  assertEquals([1999, 2000].map((nowMs) => controller.dueSwitch(zone, nowMs)), [
    undefined,
    "tiered",
  ]);
});

Deno.test("a flag is dropped when the reads stop, or the writes give way to reads", () => {
  const read = setUp("tiered", 5);
  assertEquals([read.run(10, READS), read.run(WINDOW_TICKS)], ["leveled", undefined]);
  const written = setUp("leveled", 1);
  assertEquals([written.run(20, WRITES), written.run(5, { gets: 25 })], ["tiered", undefined]);
});

Deno.test("long scans buy a merge for the overwritten entries that they read through", () => {
  const verdict = (staleShare, scannedEntries) =>
    setUp("tiered", 5, {}, staleShare).run(10, { scans: 1, seeks: 4, scannedEntries });
  assertEquals([verdict(0.5, 5000), verdict(0, 5000), verdict(0.5, 10)], [
    "leveled",
    undefined,
    undefined,
  ]);
});

Deno.test("merges are dearer on the caller's only core, and cheaper for data that compresses", () => {
  assertEquals(
    [1 / 4, 1 / 2].map((callerShare) =>
      setUp("tiered", 5, { callerShare }).run(7, { ...READS, writtenBytes: 8 })
    ),
    ["leveled", undefined],
  );
  const [plain, compressed] = [setUp("tiered", 1), setUp("tiered", 1)];
  compressed.prices.storedShare = 1 / 3;
  assertEquals([plain, compressed].map(({ run }) => run(500, { gets: 8, ...WRITES })), [
    undefined,
    "leveled",
  ]);
});

Deno.test("a leveled zone is flattened for its reads, and sooner once writes have stopped", () => {
  const [quiet, written] = [setUp("leveled", 3), setUp("leveled", 3)];
  assertEquals([quiet.run(6, READS), quiet.run(1, READS)], [undefined, 3]);
  const mixed = { ...READS, writtenBytes: 1 };
  assertEquals([written.run(139, mixed), written.run(1, mixed)], [undefined, 3]);
});

// Each segment costs these 0.15 ms a tick. A merge of 100 KB that will be repeated costs 1.4 ms.
const SCANS = { scans: 100, seeks: 200, writtenBytes: 1 };
const BASE_AND_TWO = [20 * KB, 80 * KB, 16 * MB];

Deno.test("a read-hot zone merges its young segments, and leaves its base alone", () => {
  const { run } = setUp("leveled", BASE_AND_TWO);
  assertEquals([run(9, SCANS), run(1, SCANS), run(500, SCANS)], [undefined, 2, 2]);
});

Deno.test("young segments merge at the flush, if that would have paid after both of the last two", () => {
  const dueAtFlush = (...spells) => {
    const { run, zone } = setUp("leveled", BASE_AND_TWO);
    for (const ticks of spells) {
      run(ticks, SCANS);
      zone.traffic.flushed(20 * KB);
    }
    return run(0);
  };
  assertEquals(dueAtFlush(10, 10), 2);
  assertEquals([dueAtFlush(9, 9), dueAtFlush(500), dueAtFlush(500, 500, 1)], [
    undefined,
    undefined,
    undefined,
  ]);
});

Deno.test("the base takes in the young segments once merging those again has cost as much", () => {
  const { run, zone, controller } = setUp("leveled", BASE_AND_TWO);
  controller.mergedEarly(zone, 16 * MB);
  assertEquals(run(0), undefined);
  controller.mergedEarly(zone, MB);
  assertEquals(run(0), 3);
  controller.flattened(zone);
  assertEquals(run(0), undefined);
});

Deno.test("merges are put off only in a tiered zone that reads pass by, and only where that pays", () => {
  const defers = (
    {
      own = {},
      other = READS,
      flushedBytes = MB,
      strategy = "tiered",
      memtables = 0,
      settings = {},
    },
  ) => {
    const { controller, zone } = setUp(strategy, 8, settings);
    const neighbour = zoneOf("leveled", [MB, MB]);
    zone.traffic.flushed(flushedBytes);
    Object.assign(zone.traffic.recent, own);
    Object.assign(neighbour.traffic.recent, other);
    controller.observe([zone, neighbour], 1, 0);
    controller.observe([zone, neighbour], 1_000_000, memtables);
    return controller.defersMerges(zone);
  };
  for (const change of [{}, { own: { gets: 1, fileReads: 7 } }, { memtables: 7 }]) {
    assertEquals(defers(change), true, JSON.stringify(change));
  }
  for (
    const change of [
      { own: READS },
      { other: WRITES },
      { memtables: 8 },
      { flushedBytes: 10 * KB },
      { strategy: "leveled" },
      { settings: { strategy: "tiered" } },
    ]
  ) assertEquals(defers(change), false, JSON.stringify(change));
});

Deno.test("a pinned strategy is never flagged, but still sheds dead entries", () => {
  const { run } = setUp("tiered", 5, { strategy: "tiered" });
  assertEquals(run(100, READS), undefined);
  assertEquals(run(1, { scans: 100, deadEntries: 100_000 }), 5);
  assertEquals(setUp("leveled", 3, { strategy: "leveled" }).run(500, READS), undefined);
});

Deno.test("the window forgets by ticks, those that an idle store skipped included", () => {
  const { controller, zone, run } = setUp("tiered", 1, { strategy: "tiered" });
  const window = () => [windowReads(zone.traffic), windowWrittenBytes(zone.traffic)];
  run(100, { gets: 2, scans: 1, writtenBytes: 10 });
  assertEquals(window(), [3 * WINDOW_TICKS, 10 * WINDOW_TICKS]);
  controller.observe([zone], WINDOW_TICKS - 1, 0);
  assertEquals(window(), [3, 10]);
  controller.observe([zone], 1_000_000, 0);
  assertEquals(window(), [0, 0]);
});

Deno.test("prices follow the machine, within bounds", () => {
  const { prices, run } = setUp("tiered", 5);
  for (let i = 0; i < 500; i++) prices.observe("fileRead", 1e12);
  assertGreater(prices.fileRead, 199_000);
  assertLess(prices.fileRead, 200_001);
  assertEquals(run(3, { gets: 2, fileReads: 8 }), "leveled");
});
