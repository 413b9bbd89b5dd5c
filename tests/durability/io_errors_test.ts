import { assert, assertEquals, assertGreater } from "../assert.ts";
import { assertFails, keyOf, keysOf, text } from "../support/stores.ts";
import { newCoverage } from "./coverage.ts";
import { runHistory } from "./history.ts";
import { afterBlackout, inject, memoryStore } from "./memory_store.ts";

const SHORT_HISTORY = { steps: 30, crashShare: 0.01 };

/** The first short history that has each kind of job and a recovery, and its operation count. */
async function eventfulHistory() {
  for (let seed = 1; seed < 500; seed++) {
    const seen = newCoverage();
    const count = await runHistory(seed, { ...SHORT_HISTORY, seen, faultAt: () => undefined });
    const { flushes, merges, checkpoints, tornLogs } = seen;
    if (flushes > 2 && merges && checkpoints && tornLogs) return { seed, count };
  }
  throw new Error("No short history has flushes, a merge, a checkpoint and a torn log");
}

for (const fault of ["fail", "fail late"]) {
  Deno.test(`each operation in turn may ${fault}, and no acknowledged write is lost`, async () => {
    const { seed, count } = await eventfulHistory();
    const seen = newCoverage();
    for (let failing = 0; failing < count; failing++) {
      const faultAt = (index) => index === failing ? fault : undefined;
      await runHistory(seed, { ...SHORT_HISTORY, seen, faultAt }).catch((cause) => {
        throw new Error(`With "${fault}" at operation ${failing}`, { cause });
      });
    }
    assertGreater(seen.refusals, 10);
  });
}

Deno.test("a disk that fails for a while, clearing up included, loses nothing", async () => {
  for (let seed = 1; seed <= 8; seed++) {
    const faultAt = (index) => (index + 17 * seed) % 150 < 6 ? "fail" : undefined;
    await runHistory(seed, { steps: 100, crashShare: 0.05, faultAt });
  }
});

Deno.test("short reads and writes, at every operation, change nothing", async () => {
  await runHistory(1, { steps: 100, crashShare: 0.05, faultAt: () => "short" });
});

for (const fault of ["fail", "fail late"]) {
  Deno.test(`a manifest whose last sync may ${fault} keeps its new files and the old`, async () => {
    const { db, fileSystem, finish, flushEach } = await memoryStore();
    await flushEach("a", "b");
    let isRenamed = false;
    fileSystem.onOperation = ({ kind }) => {
      isRenamed ||= kind === "rename";
      return isRenamed && kind === "sync directory" ? fault : undefined;
    };
    await assertFails(() => finish(db.compact()), "IO", "refused until the store is reopened");
    await assertFails(() => db.put("c", "c"), "IO");
    assertEquals(keysOf(db.scanSync()), ["a", "b"]);
    await finish(db.close());
    assertEquals(fileSystem.names("/store").filter((name) => name.endsWith(".sst")).length, 3);
    assertEquals(keysOf((await afterBlackout(fileSystem)).scanSync()), ["a", "b"]);
  });
}

Deno.test("a failed merge leaves no file, and is retried at growing intervals", async () => {
  const { db, fileSystem, simulation, flushEach } = await memoryStore();
  const attemptsAtMs = [];
  simulation.execute = (job, run) => {
    if (job.type !== "merge") return run();
    attemptsAtMs.push(simulation.clock.elapsedMs);
    inject(fileSystem, /^write .*sst/, "fail late", attemptsAtMs.length <= 8 ? 1 : 0);
    return run();
  };
  await flushEach("a", "a", "a");
  // Each flush ends the backoff, so only the last attempt so far belongs to the series.
  attemptsAtMs.splice(0, attemptsAtMs.length - 1);
  const names = fileSystem.names("/store");
  assertEquals(names.filter((name) => name.endsWith(".sst")).length, 3);
  while (db.stats().totals.merges === 0) {
    assertEquals(fileSystem.names("/store"), names);
    assert(db.stats().error.includes("Cannot merge"));
    assertGreater(60_000, simulation.clock.elapsedMs);
    simulation.clock.advance(50);
    await simulation.drain();
  }
  const waitsMs = attemptsAtMs.slice(1).map((atMs, i) => atMs - attemptsAtMs[i]);
  // Each is twice the last, up to ten seconds, and ends on a tick.
  assertEquals(waitsMs, [250, 250, 500, 1000, 1750, 3250, 6500, 10_000]);
  assertEquals(db.stats().error, undefined);
});

Deno.test("while flushes fail, writers get an error and not a hang, and then go on", async () => {
  const { db, fileSystem, finish, simulation } = await memoryStore(undefined, {
    memtableBytes: 1024,
  });
  inject(fileSystem, /^create .*sst/, "fail", Infinity);
  let written = 0;
  const writeMany = async () => {
    for (; written < 50; written++) await finish(db.put(`key ${written}`, "x".repeat(500)));
  };
  await assertFails(writeMany, "IO", "Cannot flush");
  await simulation.drain();
  fileSystem.onOperation = () => undefined;
  await finish(db.settle());
  await writeMany();
  assertEquals(await finish(db.count()), 50);
});

Deno.test("a write that the log took before it failed is still synced within a second", async () => {
  const { db, fileSystem, simulation } = await memoryStore();
  await db.put("before", "1");
  inject(fileSystem, /^write .*wal/, "fail late");
  await assertFails(() => db.put("failed", "2"), "IO");
  simulation.clock.advance(1000);
  await simulation.drain();
  assertEquals(keysOf((await afterBlackout(fileSystem)).scanSync()), ["before"]);
});

const PASSING_FAULTS = [
  /^write .*wal/,
  /^truncate .*wal|^write .*wal/,
  /^create .*wal|^remove .*wal/,
  /^open .*wal/,
  /^create .*sst/,
  /^create .*MANIFEST/,
  /^write .*MANIFEST/,
  /^remove .*MANIFEST/,
  /^rename/,
];

for (const fault of ["fail", "fail late"]) {
  Deno.test(`writes go on with no reopen after anything but an fsync may ${fault}`, async () => {
    for (const pattern of PASSING_FAULTS) {
      const { db, fileSystem, finish } = await memoryStore(undefined, { memtableBytes: 1024 });
      const acknowledged = [];
      const put = (i) => finish(db.put(keyOf(i), "x".repeat(700 - 10 * i), { sync: i % 3 === 0 }));
      inject(fileSystem, pattern, fault, 4);
      for (let i = 0; i < 30; i++) await put(i).then(() => acknowledged.push(keyOf(i)), () => {});
      fileSystem.onOperation = () => undefined;
      await finish(db.settle());
      await put(30);
      assertEquals(db.stats().error, undefined, String(pattern));
      const kept = keysOf((await afterBlackout(fileSystem)).scanSync());
      assertEquals(acknowledged.filter((key) => !kept.includes(key)), [], String(pattern));
      assertEquals(kept, keysOf(db.scanSync()), String(pattern));
    }
  });
}

Deno.test("writes that the system lost are made again once a write has reported it", async () => {
  const { db, fileSystem, finish } = await memoryStore();
  await db.put("before", "x".repeat(10_000));
  const log = fileSystem.open("/store/00000001.wal", "update");
  log.write(new Uint8Array(5000), 100);
  inject(fileSystem, /^write .*wal/);
  await assertFails(() => db.put("failed", ""), "IO");
  await finish(db.put("later", "", { sync: true }));
  assertEquals(keysOf((await afterBlackout(fileSystem)).scanSync()), ["before", "later"]);
});

Deno.test("a memtable is flushed from memory if its log has been damaged", async () => {
  const { db, fileSystem, finish } = await memoryStore();
  await db.put("key", "x".repeat(1000));
  fileSystem.open("/store/00000001.wal", "update").write(new Uint8Array(10), 100);
  await finish(db.flush());
  assertEquals(text((await afterBlackout(fileSystem)).getSync("key")), "x".repeat(1000));
});

Deno.test("reopening after a failed sync writes again what the system gave up on", async () => {
  const { db, fileSystem, finish } = await memoryStore();
  await db.put("large", "x".repeat(20_000));
  inject(fileSystem, /^sync .*wal/);
  await assertFails(() => finish(db.put("small", "1", { sync: true })), "IO");
  await finish(db.close());
  const reopened = await memoryStore(fileSystem);
  await reopened.finish(reopened.db.put("later", "2", { sync: true }));
  assertEquals(keysOf((await afterBlackout(fileSystem)).scanSync()), ["large", "later", "small"]);
});

Deno.test("close reports a failed background sync that no caller has seen", async () => {
  const { db, fileSystem, simulation, finish } = await memoryStore();
  await db.put("key", "value");
  inject(fileSystem, /^sync .*wal/);
  simulation.clock.advance(1000);
  await simulation.drain();
  assertEquals(text(db.getSync("key")), "value");
  await assertFails(() => finish(db.close()), "IO", "Cannot sync");
});
