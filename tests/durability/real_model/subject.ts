import { open } from "../../../mod.ts";
import { checkLookups, encoded, LOOKUP_METHODS, startScan } from "./checks.ts";
import { Draws } from "./draws.ts";
import { Model } from "./model.ts";
import { drawOptions, drawPlan } from "./plan.ts";

/** A store under test, beside the model of what it should hold. */
export class Subject {
  /** Snapshots and half-read scans, to be checked after more has happened. */
  held = [];

  constructor(path, scale, random, seen) {
    Object.assign(this, { path, scale, random, seen });
    this.plan = drawPlan(random, scale);
    this.draws = new Draws(random, this.plan);
    this.model = new Model(this.plan.keys);
  }

  async open() {
    this.options = drawOptions(this.random, this.scale);
    this.db = await open(this.path, this.options);
  }

  /** Writes most keys once, in order, so that the steps begin on a full store. */
  async load() {
    const { random, draws, plan: { keys, batchKeys } } = this;
    const puts = keys.filter(() => random.chance(0.9)).map((key) => draws.put(key));
    while (puts.length > 0) await this.write(puts.splice(0, 4 * batchKeys));
    await this.db.flush();
    const files = new Set(this.db.stats().segments.map(({ file }) => file)).size;
    const keysPerFile = Math.floor(await this.db.count() / Math.max(1, files));
    this.seen.mostKeysPerFile = Math.max(this.seen.mostKeysPerFile, keysPerFile);
  }

  async close() {
    for (const view of this.held.splice(0)) await view.finish();
    await this.checkAll(this.live());
    const { totals } = this.db.stats();
    this.seen.flushes += totals.flushes;
    this.seen.merges += totals.merges;
    await this.db.close();
  }

  write(operations) {
    for (const operation of operations) this.model.apply(operation);
    return this.db.batch(operations.map(encoded));
  }

  live() {
    return { reader: this.db, model: this.model, nowMs: Date.now };
  }

  checkSome(view, count) {
    return checkLookups(view, this.random.pick(LOOKUP_METHODS), this.draws.probes(count));
  }

  /** Scans every key, and looks up a stretch of neighbours, which crosses the edges of blocks. */
  async checkAll(view) {
    const { random, plan: { keys } } = this;
    await startScan(view, "scanSync", { reverse: random.chance(0.5) })();
    const first = random.below(Math.max(1, keys.length - 1000));
    await checkLookups(view, "getMany", keys.slice(first, first + 1000));
  }

  describe() {
    const { scale, plan: { shapes, keys, valueMix }, options } = this;
    return `The ${scale} store, of ${keys.length} keys (${shapes.join(", ")}) and ${valueMix} ` +
      `values, opened with ${JSON.stringify(options)}`;
  }
}
