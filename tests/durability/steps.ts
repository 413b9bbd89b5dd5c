// What a user does in a history. Each step takes the `History` that it is part of.
import { Buffer } from "node:buffer";
import { assert, assertEquals } from "../assert.ts";
import { assertHolds, isSame, liveValue } from "./ledger.ts";

async function writeOne(history) {
  const { db, random, writes } = history;
  const operation = writes.operation();
  const { type, key, value, ttlMs, ...range } = operation;
  await history.write([operation], random.chance(0.25), (options) => {
    if (type === "put") return db.put(key, value, { ...options, ttlMs });
    return type === "delete" ? db.delete(key, options) : db.deleteRange(range, options);
  });
}

async function writeBatch(history) {
  await history.write(history.writes.batch(), history.random.chance(0.25));
}

async function writeConditionally(history) {
  const { db, random, writes, ledger, seen } = history;
  const [key, operations] = [writes.key(), writes.batch()];
  const isMet = random.chance(0.7);
  const value = isMet ? liveValue(ledger.latest, key, history.nowMs) : "never written";
  const call = (options) => db.batch(operations, { ...options, expect: [{ key, value }] });
  seen[isMet ? "conditionsMet" : "conflicts"]++;
  if (isMet) return await history.write(operations, random.chance(0.25), call);
  const error = await history.simulation.finish(call({})).catch((error) => error);
  if (error?.code !== "CONFLICT") history.excuse(error);
}

async function writeTransaction(history) {
  const { db, random, writes } = history;
  const operations = writes.batch();
  const work = (tx) => {
    for (const { type, key, value, ttlMs, ...range } of operations) {
      if (type === "put") tx.put(key, value, { ttlMs });
      else if (type === "delete") tx.delete(key);
      else tx.deleteRange(range);
    }
  };
  await history.write(operations, random.chance(0.25), (options) => db.transaction(work, options));
}

async function increment(history) {
  const { db, random, ledger, nowMs } = history;
  const value = Buffer.from(String(Number(liveValue(ledger.latest, "count", nowMs) ?? 0) + 1));
  await history.write(
    [{ type: "put", key: "count", value }],
    random.chance(0.25),
    (options) => db.increment("count", 1, options),
  );
}

/** A watch reports the write if, and only if, it succeeds. */
async function watchWrite(history) {
  const { db, random, writes, simulation } = history;
  using watch = await simulation.finish(db.watch());
  const operations = writes.batch();
  let written;
  await history.write(
    operations,
    random.chance(0.5),
    (options) => written = db.batch(operations, options),
  );
  const reported = await simulation.finish(watch.next()).then(
    ({ value }) => value.map(({ type }) => type),
    ({ code }) => code,
  );
  const expected = await simulation.finish(written).then(
    () => operations.map(({ type }) => type),
    ({ code }) => code,
  );
  assertEquals(reported, expected);
}

/** A follower has every acknowledged write, and keeps its moment through what the writer does next. */
async function follow(history) {
  const { simulation } = history;
  const unharmed = (action) => history.withoutFaults(() => simulation.finish(Promise.try(action)));
  let least = history.ledger.afterKill();
  const reader = await unharmed(() => simulation.openStore({ follow: true, cacheBytes: 0 }));
  try {
    const state = await unharmed(() => least.identify(reader, history.nowMs));
    for (const step of [writeBurst, flush, letThingsHappen, letThingsHappen]) await step(history);
    await unharmed(() => assertHolds(reader, state, history.nowMs));
    least = history.ledger.afterKill();
    await unharmed(() => reader.refresh());
    await unharmed(() => least.identify(reader, history.nowMs));
  } finally {
    await unharmed(() => reader.close());
  }
}

/** Reads over enough ticks for the controller to level what they touch. */
function readBurst({ db, writes, ledger, simulation: { clock }, seen }) {
  const keys = [writes.key(), writes.key()];
  for (let tick = 0; tick < 4; tick++) {
    for (const key of keys) {
      const expected = liveValue(ledger.latest, key, clock.nowMs());
      if (expected === undefined && ledger.latest.has(key)) seen.expiries++;
      for (let i = 0; i < 20; i++) assert(isSame(db.getSync(key), expected), `get ${key} is wrong`);
    }
    clock.advance(250);
  }
}

/** Writes enough to turn leveled segments back. */
async function writeBurst(history) {
  const { writes, simulation } = history;
  await history.write(Array.from({ length: 12 }, () => writes.put(writes.key(), 900)), false);
  simulation.clock.advance(250);
}

/** Takes a snapshot, or checks and releases the one that is held. */
function toggleSnapshot(history) {
  const { snapshot, db, ledger, nowMs } = history;
  history.snapshot = snapshot ? undefined : { view: db.snapshot(), state: ledger.latest, nowMs };
  if (snapshot === undefined) return;
  using view = snapshot.view;
  assertHolds(view, snapshot.state, snapshot.nowMs);
  history.seen.snapshots++;
}

async function letThingsHappen({ simulation, random }) {
  for (let events = 1 + random.below(6); events > 0; events--) await simulation.step();
}

/** Within a second, the background sync covers every write. */
async function idle(history) {
  const { simulation, ledger, ledger: { acknowledged } } = history;
  simulation.clock.advance(1000);
  await simulation.drain();
  ledger.acknowledge(acknowledged, !history.hasSyncFailed);
}

function flush(history, call = () => history.db.flush()) {
  const { ledger, ledger: { count } } = history;
  return history.background(call().then(() => ledger.acknowledge(count, true)));
}

function compact(history) {
  const range = history.random.chance(0.5) ? history.writes.range() : undefined;
  return flush(history, () => history.db.compact(range));
}

function checkpoint(history) {
  if (history.backup !== undefined) return;
  const directory = `/backup-${history.seen.checkpoints++}`;
  const backup = history.backup = { directory, state: history.ledger.latest };
  return history.background(
    history.db.checkpoint(directory).then(() => backup.isFinished = true).finally(() => {
      if (history.backup !== backup) return;
      history.addCrashPoint("just after a checkpoint");
      history.backup = undefined;
    }),
  );
}

/** After an fsync has failed: writes are refused, and reads go on. */
export async function assertRefusesWrites({ db, ledger, simulation }) {
  await simulation.drain();
  const error = await simulation.finish(db.put("refused", "")).catch((error) => error);
  assertEquals(error?.code, "IO", "A write was accepted after an fsync failed");
  assertHolds(db, ledger.latest, simulation.clock.nowMs());
}

const WEIGHTS = [
  [26, writeOne],
  [18, writeBatch],
  [4, writeConditionally],
  [3, writeTransaction],
  [2, increment],
  [2, watchWrite],
  [1, follow],
  [4, readBurst],
  [3, writeBurst],
  [3, toggleSnapshot],
  [30, letThingsHappen],
  [2, idle],
  [2, flush],
  [1, compact],
  [1, checkpoint],
  [1, (history) => history.reopen()],
  [2, (history) => history.planCrash()],
];

/** Each step, as many times as its weight. */
export const STEPS = WEIGHTS.flatMap(([weight, step]) => new Array(weight).fill(step));
