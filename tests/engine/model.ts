// Runs a history against a store and against a plain map, and compares every read.
import { Buffer } from "node:buffer";
import { runJob } from "../../engine/jobs/executor.ts";
import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { openIn } from "../../engine/open.ts";
import { InlineRunner } from "../../engine/workers/runner.ts";
import { assertEquals, assertRejects } from "../assert.ts";
import { ManualClock } from "../support/manual_clock.ts";
import { downgraded, REAL_FILES } from "../support/segment_file.ts";
import { SlowDisk } from "../support/slow_disk.ts";
import { assertFails, scratchDirectory } from "../support/stores.ts";

// Keys and values are Latin-1 strings in the model, which sort as their bytes do.
const toBytes = (data) => data === undefined ? undefined : Buffer.from(data, "latin1");
const toText = (data) => data === undefined ? undefined : Buffer.from(data).toString("latin1");
const encoded = (fields) =>
  Object.fromEntries(
    Object.entries(fields).map((
      [name, field],
    ) => [name, typeof field === "string" && name !== "type" ? toBytes(field) : field]),
  );

const decoded = (fields) =>
  Object.fromEntries(
    Object.entries(fields).map((
      [name, field],
    ) => [name, field instanceof Uint8Array ? toText(field) : field]),
  );

const inRange = (key, { start, end, prefix }) =>
  key >= (start ?? "") && (end === undefined || key < end) && key.startsWith(prefix ?? "");

/** Runs each job at once but holds its outcome back, so that histories overtake running jobs. */
class HeldRunner {
  held = [];

  /** One file in `format1Every` is written in format 1. */
  constructor(clock, format1Every) {
    Object.assign(this, { clock, format1Every });
  }

  submit(job, done) {
    let outcome = runJob(job, denoFileSystem, this.clock);
    if (job.fileId % this.format1Every === 0) outcome = downgraded(job, outcome, REAL_FILES);
    assertEquals(outcome.failure, undefined);
    this.held.push(() => done(outcome));
    // Only a caller who is really waiting lets the event loop turn.
    this.clock.turn().then(() => this.deliver(0));
  }

  deliver(choice) {
    this.held.splice(choice % this.held.length, 1)[0]?.();
  }

  block() {
    this.deliver(0);
  }

  open() {}
  poll() {}
  prepare() {}
  rest() {}
  close() {}
}

class Expected {
  constructor(entries, nowMs) {
    this.entries = entries;
    this.nowMs = nowMs;
  }

  get(key) {
    const entry = this.entries.get(key);
    return entry?.expiresAtMs > this.nowMs() ? entry.value : undefined;
  }

  scan({ reverse, limit, keysOnly, after, ...range }) {
    const keys = [...this.entries.keys()].sort()
      .filter((key) => inRange(key, range) && this.get(key) !== undefined)
      .filter((key) => after === undefined || (reverse ? key < after : key > after));
    return (reverse ? keys.reverse() : keys).slice(0, limit)
      .map((key) => [key, keysOnly ? "" : this.get(key)]);
  }

  apply(operation) {
    const { type, key, value, ttlMs = Infinity, expiresAtMs = this.nowMs() + ttlMs } = operation;
    if (type === "put") this.entries.set(key, { value, expiresAtMs });
    else if (type === "delete") this.entries.delete(key);
    else {for (const held of this.entries.keys()) {
        inRange(held, operation) && this.entries.delete(held);
      }}
  }

  copy() {
    return new Expected(new Map(this.entries), this.nowMs);
  }

  frozen() {
    const nowMs = this.nowMs();
    return new Expected(new Map(this.entries), () => nowMs);
  }
}

const pairs = (entries) => Array.from(entries, ({ key, value }) => [toText(key), toText(value)]);

class Run {
  clock = new ManualClock();
  expected = new Expected(new Map(), () => this.clock.nowMs());
  /** Checks of snapshots and half-read scans, to be made after more has happened. */
  deferred = [];

  constructor(path, { format1Every, isDiskSlow, ...options }, seen) {
    Object.assign(this, { path, options, seen, format1Every });
    this.fileSystem = isDiskSlow ? new SlowDisk(this.clock).fileSystem : denoFileSystem;
  }

  async open() {
    this.runner = new HeldRunner(this.clock, this.format1Every);
    const environment = { fileSystem: this.fileSystem, clock: this.clock, runner: this.runner };
    this.db = await openIn(environment, this.path, this.options);
    const runner = new InlineRunner(denoFileSystem, this.clock);
    // It stays open while the writer is reopened.
    this.follower ??= await openIn({ ...environment, runner }, this.path, {
      ...this.options,
      follow: true,
    });
    this.followed ??= this.expected.copy();
    this.mirror = this.expected.copy();
    this.mirroring = (await this.db.watch()).forEach((batch) => {
      for (const change of batch) this.mirror.apply(decoded(change));
    }).catch((error) => error);
  }

  async close() {
    await this.checkDeferred();
    await this.checkAll(this.db, this.expected);
    const { totals, switches } = this.db.stats();
    for (const name in this.seen) this.seen[name] += totals[name] ?? switches[name];
    await this.db.close();
    assertEquals((await this.mirroring).code, "CLOSED");
    assertEquals(this.mirror.entries, this.expected.entries);
  }

  async checkAll(reader, expected) {
    assertEquals(pairs(reader.scanSync()), expected.scan({}));
    const keys = [...this.expected.entries.keys(), ...expected.entries.keys()];
    const values = await reader.getMany(keys.map(toBytes));
    assertEquals(values.map(toText), keys.map((key) => expected.get(key)));
  }

  async checkDeferred() {
    for (const check of this.deferred.splice(0)) await check();
  }

  write({ operation }) {
    const { type, key, value, ttlMs, ...range } = encoded(operation);
    this.expected.apply(operation);
    if (type === "put") return this.db.put(key, value, { ttlMs });
    return type === "delete" ? this.db.delete(key) : this.db.deleteRange(range);
  }

  batch({ operations }) {
    for (const operation of operations) this.expected.apply(operation);
    return this.db.batch(operations.map(encoded));
  }

  swap({ key, guess, operations }) {
    const value = guess === "right" ? this.expected.get(key) : guess;
    const write = () =>
      this.db.batch(operations.map(encoded), { expect: [encoded({ key, value })] });
    if (value !== this.expected.get(key)) return assertFails(write, "CONFLICT");
    for (const operation of operations) this.expected.apply(operation);
    return write();
  }

  /** Each write is followed by reads, which must see it. */
  transaction({ operations, key, options, throws }) {
    const own = this.expected.copy();
    const written = this.db.transaction((tx) => {
      for (const operation of operations) {
        const { type, key: written, value, ttlMs, ...range } = encoded(operation);
        if (type === "put") tx.put(written, value, { ttlMs });
        else if (type === "delete") tx.delete(written);
        else tx.deleteRange(range);
        own.apply(operation);
        for (const read of [key, operation.key ?? ""]) {
          assertEquals(toText(tx.get(toBytes(read))), own.get(read));
        }
        assertEquals(pairs(tx.scan(encoded(options))), own.scan(options));
      }
      if (throws) throw new RangeError();
      this.expected.entries = own.entries;
    });
    return throws ? assertRejects(() => written, RangeError) : written;
  }

  async increment({ key, by }) {
    const held = this.expected.get(key);
    const sum = Number(held ?? 0) + by;
    const call = () => this.db.increment(toBytes(key), by);
    if (held === "" || held?.length > 64 || ![sum, sum - by].every(Number.isSafeInteger)) {
      return await assertFails(call, "INVALID_ARGUMENT");
    }
    const expiresAtMs = held === undefined ? Infinity : this.expected.entries.get(key).expiresAtMs;
    this.expected.apply({ type: "put", key, value: String(sum), expiresAtMs });
    assertEquals(await call(), sum);
  }

  async getEntry({ key }) {
    const value = this.expected.get(key);
    const { expiresAtMs } = this.expected.entries.get(key) ?? {};
    const [entry, has] = await Promise.all([
      this.db.getEntry(toBytes(key)),
      this.db.has(toBytes(key)),
    ]);
    assertEquals(has, value !== undefined);
    assertEquals(
      entry && { expiresAtMs: Infinity, ...decoded(entry) },
      has ? { key, value, expiresAtMs } : undefined,
    );
  }

  async refresh() {
    assertEquals(pairs(this.follower.scanSync()), this.followed.scan({}));
    await this.follower.refresh();
    this.followed = this.expected.copy();
    assertEquals(pairs(this.follower.scanSync()), this.followed.scan({}));
  }

  get({ key }) {
    assertEquals(toText(this.db.getSync(toBytes(key))), this.expected.get(key));
  }

  /** Its answer is checked only after more has happened. */
  lateGet({ key }) {
    const [value, expected] = [this.db.get(toBytes(key)), this.expected.get(key)];
    this.deferred.push(async () => assertEquals(toText(await value), expected));
  }

  async scan({ options }) {
    const expected = this.expected.scan(options);
    assertEquals(pairs(await Array.fromAsync(this.db.scan(encoded(options)))), expected);
  }

  async count({ range }) {
    const { length } = this.expected.scan(range);
    assertEquals(await this.db.count(encoded(range)), length);
  }

  slowScan({ options }) {
    const expected = this.expected.scan(options);
    const scan = this.db.scanSync(encoded(options));
    const { value: first } = scan.next();
    this.deferred.push(() => assertEquals(pairs(first ? [first, ...scan] : []), expected));
  }

  snapshot({ options }) {
    const [view, expected] = [this.db.snapshot(), this.expected.frozen()];
    this.deferred.push(async () => {
      assertEquals(pairs(view.scanSync(encoded(options))), expected.scan(options));
      await this.checkAll(view, expected);
      view.close();
    });
  }

  /** Enough reads, over enough ticks, for the controller to act on. */
  readBurst({ keys }) {
    for (let tick = 0; tick < 4; tick++) {
      for (let i = 0; i < 60; i++) this.get({ key: keys[i % keys.length] });
      this.clock.advance(250);
    }
  }

  /** Enough writes to undo that: far more bytes than a model needs to hold. */
  async writeBurst({ keys }) {
    for (let i = 0; i < 30; i++) {
      // Writes are priced as they are stored, so these must not compress away.
      const value = Array.from(
        { length: 100 },
        (_, j) => (Math.imul(100 * i + j, 0x9e3779b1) >>> 0).toString(36),
      ).join("");
      await this.write({ operation: { type: "put", key: keys[i % keys.length], value } });
    }
    this.clock.advance(250);
  }

  wait = ({ durationMs }) => this.clock.advance(durationMs);
  deliver = ({ choice }) => this.runner.deliver(choice);
  flush = () => this.db.flush();
  compact = ({ range }) => this.db.compact(encoded(range));
  settle = () => this.db.settle();

  async reopen() {
    await this.close();
    await this.open();
  }
}

/** Adds to each counter in `seen` what the store's statistics say of it. */
export async function runHistory(options, steps, seen = {}) {
  using directory = scratchDirectory();
  const run = new Run(directory.path, options, seen);
  await run.open();
  try {
    for (const step of steps) await run[step.action](step);
    await run.reopen();
    await run.close();
  } finally {
    await run.db.close();
    await run.follower?.close();
  }
}
