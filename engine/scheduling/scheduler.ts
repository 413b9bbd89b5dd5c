import { Controller } from "../adaptive/controller.ts";
import { CostRule } from "../adaptive/cost_rule.ts";
import type { Prices } from "../adaptive/prices.ts";
import { type AmethystError, LastingError } from "../errors.ts";
import { KIB } from "../limits.ts";
import { MAX_FROZEN } from "../memtable/memtable_queue.ts";
import type { StoreState } from "../metadata/store_state.ts";
import { BUSY_CAPS, restingCaps } from "../planning/space.ts";
import type { LogWriter } from "../wal/log_writer.ts";
import { Committer } from "./committer.ts";
import { Flusher } from "./flusher.ts";
import { JobSlot } from "./job_slot.ts";
import { Merger } from "./merger.ts";
import type { JobRunner } from "../workers/runner.ts";
import { type Condition, Waiters } from "./waiters.ts";
import { WriteSampler } from "./write_sampler.ts";

/** With this many segments overlapping, the active memtable has to wait. */
export const STOP_OVERLAP = 36;

/** The controller ticks after this many operations or this long, whichever comes first. */
const TICK_OPERATIONS = 4096;
export const TICK_MS = 250;
/** A Worker is slow to start, so the first flush gets its own when the memtable is this full. */
const PREPARE_FILL = 1 / 4;
/** How often the log is synced, and expiry looked for. */
const CHORES_MS = 1000;
/** With no write for this long, a memtable is flushed unless it is short. */
const IDLE_MS = 1500;
/** With less written than this between two rounds of chores, memory that only speeds writes goes. */
const TRICKLE_BYTES = 64 * KIB;
/** A store rests once each round of chores has found fewer operations than this, for this long. */
const RESTING_OPERATIONS = 100;
const RESTING_MS = 10_000;

/** Decides when memtables are frozen and when each kind of background job starts. */
export class Scheduler {
  readonly flusher: Flusher;
  readonly merger: Merger;
  readonly committer: Committer;
  /** The most segments over any key, as of the last change. */
  overlap = 0;
  /** Logs up to this one are to be flushed, full or not. */
  private flushThroughLog = 0;
  private isStopped = false;
  private readonly slots: readonly JobSlot[];
  private readonly controller: Controller;
  private readonly sampler = new WriteSampler();
  private readonly waiters = new Waiters();
  private operations = 0;
  private tickedAtMs: number;
  private choresAtMs: number;
  private bytesAtChores = 0;
  private operationsSinceChores = 0;
  private busyAtMs: number;
  /** The newest write that a tick has seen, and when. */
  private lastWrite = { log: 0, entries: 0, atMs: 0 };
  private lasting: AmethystError | undefined;

  constructor(
    private readonly state: StoreState,
    private readonly log: LogWriter,
    readonly runner: JobRunner,
    prices: Prices,
  ) {
    const slot = (): JobSlot => new JobSlot(state, runner, () => this.advance());
    const costs = new CostRule(prices, state.settings.bloomBitsPerKey);
    this.controller = new Controller(costs, state.settings);
    this.flusher = new Flusher(state, Array.from({ length: MAX_FROZEN }, slot), prices);
    this.merger = new Merger(state, slot(), this.controller, prices);
    this.committer = new Committer(state, slot(), log);
    this.slots = [...this.flusher.slots, this.merger.slot, this.committer.slot];
    this.tickedAtMs = this.choresAtMs = this.busyAtMs = state.clock.monotonicMs();
  }

  /** Set once an fsync has failed or the directory is gone. Nothing more is written until a reopen. */
  get failure(): AmethystError | undefined {
    const cause = this.log.failure ?? this.state.fileSystem.failure ??
      this.slots.find((slot) => slot.failure)?.failure;
    return cause && (this.lasting ??= new LastingError(
      `${cause.message}. Writes are refused until the store is reopened.`,
      { cause },
    ));
  }

  get canFreeze(): boolean {
    // Flushed logs are only removed by a commit, so one that keeps failing must hold writes too.
    return this.state.memtables.frozenCount < MAX_FROZEN && this.overlap < STOP_OVERLAP &&
      this.committer.slot.error === undefined;
  }

  /** What keeps memtables from reaching the disk, if anything does. */
  get flushError(): AmethystError | undefined {
    return this.failure ?? this.log.rotationError ?? this.flusher.error ??
      this.committer.slot.error ??
      (this.overlap >= STOP_OVERLAP ? this.merger.slot.error : undefined);
  }

  get error(): AmethystError | undefined {
    return this.flushError ?? this.merger.slot.error;
  }

  get isIdle(): boolean {
    return this.slots.every((slot) => !slot.isRunning);
  }

  /** A job that began after `stop` would outlive the lock. */
  private get startsJobs(): boolean {
    return !this.isStopped && this.failure === undefined;
  }

  /** Called every few operations as well as by a timer, which a busy loop would starve. */
  beat(operations: number, monotonicMs: number): void {
    this.runner.poll();
    this.operations += operations;
    const elapsedTicks = Math.floor((monotonicMs - this.tickedAtMs) / TICK_MS);
    if (elapsedTicks === 0 && this.operations < TICK_OPERATIONS) return;
    const needsMerge = this.tick(Math.max(1, elapsedTicks));
    const areChoresDue = monotonicMs - this.choresAtMs >= CHORES_MS;
    if (areChoresDue) this.doChores();
    const isFlushWanted = this.flushThroughLog === this.state.memtables.active.logNumber;
    const hasFailed = this.error !== undefined;
    if (needsMerge || areChoresDue || isFlushWanted || hasFailed) this.advance();
    else if (this.startsJobs) this.committer.startIfDue();
  }

  /** Starts whatever is due, and wakes those who wait. */
  advance(): void {
    const { memtables } = this.state;
    this.overlap = this.merger.director.deepestOverlap();
    const isWanted = memtables.fill >= 1 || this.flushThroughLog === memtables.active.logNumber;
    if (this.startsJobs) {
      if (isWanted && this.canFreeze) this.freeze();
      this.committer.startIfDue();
      this.flusher.startIfDue();
      // A closing store still merges if a pending flush cannot go on without.
      if (!this.state.isClosed || this.overlap >= STOP_OVERLAP) this.merger.startIfDue();
    }
    this.waiters.review();
  }

  /** Asks for a flush of all that has been written. Returns the last log that this concerns. */
  requestFlush(): number {
    const { logNumber, entryCount } = this.state.memtables.active;
    return this.flushThroughLog = entryCount > 0 ? logNumber : logNumber - 1;
  }

  /** Looks now for the work that time alone would have brought up. */
  catchUp(): void {
    this.tick(1);
    this.committer.reviewFollowed();
    if (this.flusher.holdsBackSpace(false)) this.requestFlush();
  }

  /** Ends any backoff: a caller who asks for work should not be told of an old failure. */
  retryNow(): void {
    for (const slot of this.slots) slot.reset();
  }

  waitUntil(condition: Condition): Promise<void> {
    const waiting = this.waiters.add(condition);
    this.advance();
    return waiting;
  }

  /** Lets running jobs finish, and starts no more. */
  stop(): Promise<void> {
    this.isStopped = true;
    return this.waitUntil(() => this.isIdle);
  }

  /** Returns whether the controller wants a merge. */
  private tick(ticks: number): boolean {
    const { memtables, tracker, clock } = this.state;
    this.operationsSinceChores += this.operations;
    this.operations = 0;
    this.tickedAtMs = clock.monotonicMs();
    this.sampler.charge(memtables.active, tracker.layout);
    this.controller.observe(tracker.layout.zones, ticks, this.sampler.takeProgress(memtables));
    const { logNumber: log, entryCount: entries } = memtables.active;
    if (entries > 0 && (log !== this.lastWrite.log || entries !== this.lastWrite.entries)) {
      this.lastWrite = { log, entries, atMs: this.tickedAtMs };
      // Workers are kept while writes go on, as starting one again would block them.
      this.runner.prepare(this.state.directory, memtables.fill >= PREPARE_FILL);
    }
    if (this.flusher.slowsScans(this.controller.costs)) this.requestFlush();
    return this.merger.switchInPlace();
  }

  private doChores(): void {
    this.choresAtMs = this.tickedAtMs;
    const { memtables, pins, tracker, clock, totals: { logicalBytes } } = this.state;
    // A failed fsync is kept by the log, and reported by the next write or by `close`.
    if (this.log.dirty && this.log.failure === undefined) this.log.sync().catch(() => {});
    this.runner.rest();
    this.committer.reviewFollowed();
    const pinned = pins.memtables();
    memtables.reclaim(pinned);
    if (logicalBytes - this.bytesAtChores < TRICKLE_BYTES) memtables.trim(pinned);
    this.bytesAtChores = logicalBytes;
    if (this.operationsSinceChores >= RESTING_OPERATIONS) this.busyAtMs = this.tickedAtMs;
    this.operationsSinceChores = 0;
    const isResting = this.tickedAtMs - this.busyAtMs >= RESTING_MS;
    this.merger.director.spaceCaps = isResting
      ? restingCaps(tracker.layout, clock.nowMs())
      : BUSY_CAPS;
    const isIdle = this.tickedAtMs - this.lastWrite.atMs >= IDLE_MS;
    if ((isIdle && !memtables.isShort) || this.flusher.holdsBackSpace(isResting)) {
      this.requestFlush();
    }
  }

  private freeze(): void {
    const { memtables, tracker, pins } = this.state;
    this.sampler.charge(memtables.active, tracker.layout);
    memtables.reclaim(pins.memtables());
    memtables.freeze((arena) => this.log.rotate(arena));
  }
}
