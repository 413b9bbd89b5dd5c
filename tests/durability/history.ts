import { fileName, fileNumbers } from "../../engine/io/file_names.ts";
import { readManifest } from "../../engine/metadata/manifest.ts";
import { assert, assertEquals } from "../assert.ts";
import { downgraded } from "../support/segment_file.ts";
import { newCoverage, noteJob, noteOperation, noteStore } from "./coverage.ts";
import { CrashPoint } from "./crash_point.ts";
import { assertHolds, Ledger } from "./ledger.ts";
import { MemoryFileSystem, READING_KINDS } from "./memory_file_system.ts";
import { RandomWrites } from "./random_writes.ts";
import { SeededRandom } from "./seeded_random.ts";
import { lostOutcome, Simulation, STORE } from "./simulation.ts";
import { assertRefusesWrites, STEPS } from "./steps.ts";

const LOG_OR_MANIFEST = /^\/store(|\/\d+\.wal|\/MANIFEST\.next)$/;
const MOST_OPEN_ATTEMPTS = 100;

/**
 * Runs the history of `seed`, and checks a power failure before each operation that changes the
 * disk. The history also goes on from crashes of its own, so that their effects pile up.
 *
 * `faultAt(index, operation)` may inject a fault into each operation, `crashShare` thins out the
 * crash points, and `seen` counts what occurred. Resolves to the number of operations.
 */
export async function runHistory(seed, settings = {}) {
  const history = new History(seed, settings);
  try {
    await history.run();
  } catch (cause) {
    throw new Error(`Seed ${seed} failed. ${cause.message}`, { cause });
  }
  return history.operations;
}

class History {
  ledger = new Ledger();
  operations = 0;
  crashPoints = [];
  /** Failures of calls that nothing waited for. */
  errors = [];

  constructor(seed, { steps = 200, faultAt, crashShare = 1, seen = newCoverage() }) {
    const random = new SeededRandom(seed);
    Object.assign(this, { random, steps, faultAt, crashShare, seen });
    // Its own sequence, so that checking more or fewer crash points leaves the history as it is.
    this.crashRandom = new SeededRandom(~seed);
    this.writes = new RandomWrites(random);
    this.deathRate = faultAt === undefined && random.chance(0.25) ? 0.08 : 0;
    // As in a store that is being upgraded, some files are of format 1.
    this.format1Every = seed % 2 === 0 ? 2 : undefined;
    this.options = {
      strategy: random.pick(["adaptive", "adaptive", "adaptive", "adaptive", "tiered", "leveled"]),
      memtableBytes: random.pick([2048, 6000, 14_000]),
      compression: random.pick(["lz4", "none"]),
      bloomBitsPerKey: random.pick([0, 0, 10]),
      cacheBytes: random.pick([0, 0, 1 << 16]),
      cooldownMs: random.pick([0, 500]),
    };
  }

  get nowMs() {
    return this.simulation.clock.nowMs();
  }

  async run() {
    const fileSystem = new MemoryFileSystem(this.random.pick([4096, 4096, 512]));
    fileSystem.hasLinks = this.random.chance(0.5);
    await this.open(fileSystem);
    for (let step = 0; step < this.steps; step++) {
      await this.attempt(() => this.random.pick(STEPS)(this));
      if (this.isPoisoned && this.wreck === undefined) await this.recoverFromFailure();
      while (this.wreck !== undefined) await this.restart();
      await this.checkCrashPoints();
    }
    this.faultAt = this.plannedCrash = undefined;
    this.deathRate = 0;
    await this.reopen();
    await this.close();
    await this.checkCrashPoints();
    assertNoLitter(this.simulation.fileSystem);
  }

  /** Makes a write, which has taken effect or been refused by the time that its call returns. */
  async write(operations, sync, call = (options) => this.db.batch(operations, options)) {
    const { ledger } = this;
    ledger.add(operations, this.nowMs);
    const { count } = ledger;
    const writtenBytes = () => this.db.stats().totals.logicalBytes;
    const before = writtenBytes();
    const written = call({ sync });
    if (writtenBytes() === before) {
      ledger.states.pop();
      return await this.simulation.finish(written);
    }
    this.seen.rangeDeletes += operations.filter(({ type }) => type === "deleteRange").length;
    await this.background(written.then(() => ledger.acknowledge(count, sync)));
  }

  /** Mostly lets the history overtake a call, and sometimes waits for it. */
  async background(promise) {
    const finished = this.attempt(() => promise).catch((error) => this.errors.push(error));
    if (this.random.chance(0.15)) await this.simulation.finish(finished);
  }

  async attempt(action) {
    try {
      await action();
    } catch (error) {
      this.excuse(error);
    }
  }

  /** Throws the error, unless an injected fault or a `close` explains it. */
  excuse(error) {
    const isExplained = error?.code === "IO" ? this.hasFailed : error?.code === "CLOSED";
    if (!isExplained) throw error ?? new Error("A call succeeded that had to fail");
  }

  async open(fileSystem) {
    const elapsedMs = this.simulation?.clock.elapsedMs;
    const simulation = this.simulation = new Simulation(fileSystem, this.random, elapsedMs);
    simulation.execute = (job, run) => this.execute(job, run);
    fileSystem.onOperation = (operation) => this.onOperation(operation);
    this.db = this.snapshot = this.backup = undefined;
    for (let attempts = 0; this.db === undefined; attempts++) {
      assert(attempts < MOST_OPEN_ATTEMPTS, "The store does not open");
      this.isPoisoned = this.hasSyncFailed = false;
      await this.attempt(async () => this.db = await simulation.openStore(this.options));
    }
    // What a reopened store has shown, it must keep.
    this.ledger = new Ledger(
      await this.withoutFaults(() => this.ledger.identify(this.db, this.nowMs)),
    );
    this.addCrashPoint("just after recovery");
  }

  async close() {
    const { db, ledger, simulation } = this;
    await this.withoutFaults(() => assertHolds(db, ledger.latest, this.nowMs));
    noteStore(this.seen, db, simulation);
    await this.attempt(() => simulation.finish(db.close()));
    ledger.acknowledge(ledger.acknowledged, !this.hasSyncFailed);
    await simulation.drain();
    assertEquals(simulation.fileSystem.openFiles, 0, "Files are still open after close");
    this.addCrashPoint("just after close");
  }

  async reopen() {
    await this.close();
    await this.open(this.simulation.fileSystem);
  }

  async recoverFromFailure() {
    await this.withoutFaults(() => assertRefusesWrites(this));
    this.seen.refusals++;
    await this.reopen();
  }

  /** Arranges for the process to end a few operations from now. */
  planCrash() {
    this.plannedCrash = { countdown: this.random.below(12), isKill: this.random.chance(0.5) };
  }

  async restart() {
    const { fileSystem, ledger, isKill } = this.wreck;
    noteStore(this.seen, this.db, this.simulation);
    await this.simulation.step();
    this.seen[isKill ? "kills" : "powerLosses"]++;
    this.wreck = undefined;
    this.ledger = ledger;
    if (this.random.chance(0.3)) this.planCrash();
    await this.open(fileSystem);
  }

  execute(job, run) {
    const dies = this.random.chance(this.deathRate);
    this.operationsToLive = dies ? this.random.below(10) : undefined;
    let outcome = run();
    this.operationsToLive = undefined;
    if (job.fileId % this.format1Every === 0 && !dies) outcome = this.downgrade(job, outcome);
    noteJob(this.seen, job, outcome, dies);
    this.hasFailed ||= dies;
    return dies ? lostOutcome(job) : outcome;
  }

  downgrade(job, outcome) {
    const { fileSystem } = this.simulation;
    if (outcome.file !== undefined) this.seen.format1Files++;
    return downgraded(job, outcome, {
      readFile: (path) => fileSystem.readFile(path),
      writeFile: (path, bytes) => fileSystem.overwriteFile(path, bytes),
    });
  }

  onOperation(operation) {
    const { kind, path } = operation;
    if (this.operationsToLive !== undefined && this.operationsToLive-- <= 0) {
      return this.noteFailure();
    }
    if (!READING_KINDS.has(kind)) this.beforeChange(operation);
    const fault = this.isSpared ? undefined : this.faultAt?.(this.operations++, operation);
    if (!fault?.startsWith("fail")) return fault;
    this.noteFailure();
    this.hasSyncFailed ||= kind.startsWith("sync");
    this.isPoisoned ||= kind.startsWith("sync") && LOG_OR_MANIFEST.test(path) &&
      this.db !== undefined;
    return fault;
  }

  noteFailure() {
    this.hasFailed = true;
    if (this.backup !== undefined) this.backup.mayBeUndone = true;
    return "fail";
  }

  beforeChange(operation) {
    const { simulation: { fileSystem }, ledger, plannedCrash } = this;
    noteOperation(this.seen, operation, this.simulation);
    const isChecked = this.addCrashPoint(`before ${operation.kind} ${operation.path}`);
    if (isChecked && this.db === undefined) this.seen.crashPointsInRecovery++;
    if (plannedCrash === undefined || plannedCrash.countdown-- > 0) return;
    this.plannedCrash = undefined;
    this.wreck ??= plannedCrash.isKill
      ? { fileSystem: fileSystem.afterKill(), ledger: ledger.afterKill(), isKill: true }
      : { fileSystem: fileSystem.afterPowerLoss(this.random), ledger: ledger.afterPowerLoss() };
  }

  addCrashPoint(label) {
    if (!this.crashRandom.chance(this.crashShare)) return false;
    const point = new CrashPoint(this.simulation, this.ledger, this.crashRandom, label);
    point.backup = this.backup && { ...this.backup };
    this.crashPoints.push(point);
    return true;
  }

  /** Not done at the crash point itself, where the engine is in the middle of a call. */
  async checkCrashPoints() {
    if (this.errors.length > 0) throw this.errors[0];
    for (const point of this.crashPoints.splice(0)) await point.check(this.options, this.seen);
  }

  async withoutFaults(action) {
    this.isSpared = true;
    const result = await action();
    this.isSpared = false;
    return result;
  }
}

function assertNoLitter(fileSystem) {
  fileSystem.onOperation = () => undefined;
  const { firstLog, layout } = readManifest(fileSystem, STORE);
  const names = fileSystem.names(STORE);
  const logs = fileNumbers(names, "log").filter((number) => number >= firstLog);
  const needed = [
    ...logs.map((number) => fileName("log", number)),
    ...Array.from(layout.files.keys(), (id) => fileName("segment", id)),
  ];
  assertEquals(names, [...needed.sort(), "LOCK", "MANIFEST"]);
}
