// The steps of a history. Each takes the `Subject`, and is drawn as often as its weight says.
import { open } from "../../../mod.ts";
import { checkCount, encoded, startScan } from "./checks.ts";
import { atOneTick } from "./ticks.ts";
import { HUGE_VALUES } from "./values.ts";

const SCAN_METHODS = ["scan", "scanSync"];
const MOST_HELD = 6;

/** `look` checks a little of a view, and `finish` the rest. The first held stays until the close. */
async function hold({ held, random }, view) {
  held.push(view);
  if (held.length > MOST_HELD) await held.splice(1 + random.below(MOST_HELD - 1), 1)[0].finish();
}

function put(subject, operation) {
  const { key, value, expiresAtMs } = encoded(operation);
  subject.model.apply(operation);
  return subject.db.put(key, value, { expiresAtMs });
}

const STEPS = {
  batch: [25, (subject) => subject.write(subject.draws.batch())],
  puts: [6, (subject) => Promise.all([1, 2, 3, 4, 5].map(() => put(subject, subject.draws.put())))],
  hugePut: [2, (subject) => put(subject, subject.draws.put(undefined, HUGE_VALUES))],
  delete: [2, ({ db, model, draws }) => {
    const operation = { type: "delete", key: draws.key() };
    model.apply(operation);
    return db.delete(encoded(operation).key);
  }],
  deleteRange: [3, ({ db, model, draws }) => {
    const { type, ...range } = draws.deleteRange();
    model.apply({ type, ...range });
    return db.deleteRange(encoded(range));
  }],
  lookUp: [12, (subject) => subject.checkSome(subject.live(), 40)],
  scan: [12, (subject) => {
    const options = subject.draws.scanOptions([0, 1, 20, 20, 300, 2000]);
    return startScan(subject.live(), subject.random.pick(SCAN_METHODS), options)();
  }],
  count: [2, (subject) => checkCount(subject.live(), subject.draws.range())],
  holdScan: [4, async (subject) => {
    const { random, draws } = subject;
    const options = draws.scanOptions([300, undefined]);
    const read = startScan(subject.live(), random.pick(SCAN_METHODS), options);
    await read(random.below(20));
    await hold(subject, { look: () => read(random.below(100)), finish: read });
  }],
  holdSnapshot: [3, (subject) => {
    const [reader, atMs] = atOneTick(Date.now, () => subject.db.snapshot());
    const view = { reader, model: subject.model.copy(), nowMs: () => atMs };
    const check = async (keys, limit) => {
      await subject.checkSome(view, keys);
      await startScan(view, "scanSync", subject.draws.scanOptions([limit]))();
    };
    const finish = () => check(100).then(() => reader.close());
    return hold(subject, { look: () => check(20, 100), finish });
  }],
  lookAtHeld: [10, ({ held, random }) => random.pick(held)?.look()],
  flush: [5, ({ db }) => db.flush()],
  settle: [1, ({ db }) => db.settle()],
  compact: [2, (subject) => {
    const range = subject.random.chance(0.3) ? {} : subject.draws.range();
    return Promise.all([subject.db.compact(encoded(range)), subject.write(subject.draws.batch())]);
  }],
  checkpoint: [1, async (subject) => {
    const [path, model] = [`${subject.path}-checkpoint`, subject.model.copy()];
    await Promise.all([subject.db.checkpoint(path), subject.write(subject.draws.batch())]);
    {
      await using reader = await open(path, { readOnly: true });
      await subject.checkAll({ reader, model, nowMs: Date.now });
    }
    Deno.removeSync(path, { recursive: true });
  }],
  reopen: [1, (subject) => subject.close().then(() => subject.open())],
};

export const STEP_NAMES = Object.keys(STEPS);
const WEIGHTED = STEP_NAMES.flatMap((name) => Array(STEPS[name][0]).fill(name));

export function drawStep(random) {
  const name = random.pick(WEIGHTED);
  return { name, take: STEPS[name][1] };
}
