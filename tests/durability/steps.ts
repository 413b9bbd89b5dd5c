// What a user does in a history. Each step takes the `History` that it is part of.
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
