import { MIB } from "../limits.ts";
import { Arena } from "../wal/arena.ts";
import { KeyTable } from "./key_table.ts";
import { Memtable, type MemtableView } from "./memtable.ts";

/** With this many memtables frozen, the active one has to wait. */
export const MAX_FROZEN = 2;
/** Every get and scan searches a memtable's range tombstones, so their number is bounded too. */
const MAX_DELETED_RANGES = 4096;
/** A memtable is frozen after the write that fills it, which this leaves room for. */
const ARENA_SLACK_BYTES = 4 * MIB;

/** How far callers that do not await may overfill the memtable before the thread is blocked. */
const OVERFILL_BYTES = 8 * MIB;
const OVERFILL_RANGES = 3 * MAX_DELETED_RANGES;
/** Logs up to this size replay in a few milliseconds, and do not deserve a file of their own. */
const SHORT_LOG = { bytes: MIB, entries: 2048, ranges: 256 };

export interface MemtableLimits {
  readonly memtableBytes: number;
  readonly memtableEntries: number;
}

export function allocateArena({ memtableBytes }: MemtableLimits): Arena {
  return new Arena(memtableBytes + Math.min(ARENA_SLACK_BYTES, memtableBytes));
}

/** The memtable that takes writes, and the frozen ones that wait for their flush. */
export class MemtableQueue {
  /** Newest first, as reads want them. */
  views: readonly MemtableView[];
  /** The memory of flushed memtables is reused: fresh memory costs a page fault for every 4 KiB. */
  private readonly spares: Memtable[] = [];
  /** Flushed, and perhaps still read through a view. */
  private retired: Memtable[] = [];

  /** `memtables` go from oldest to newest. */
  constructor(memtables: readonly Memtable[], private readonly limits: MemtableLimits) {
    this.views = memtables.map((memtable) => memtable.live).reverse();
  }

  get active(): Memtable {
    return this.views[0].memtable;
  }

  get oldest(): Memtable {
    return this.views[this.views.length - 1].memtable;
  }

  get frozenCount(): number {
    return this.views.length - 1;
  }

  get bytes(): number {
    return this.views.reduce((sum, view) => sum + view.memtable.arena.length, 0);
  }

  /** All the memory that memtables take, be they live, spare or kept for a reader. */
  get memoryBytes(): number {
    return this.all.reduce((sum, { arena, keys }) => sum + arena.memoryBytes + keys.memoryBytes, 0);
  }

  /** Whether there is too little to be worth a flush that nothing else calls for. */
  get isShort(): boolean {
    let entries = 0, ranges = 0;
    for (const { memtable, deleted } of this.views) {
      entries += memtable.entryCount;
      ranges += deleted.ranges.length;
    }
    return this.bytes <= SHORT_LOG.bytes && entries <= SHORT_LOG.entries &&
      ranges <= SHORT_LOG.ranges;
  }

  get isOverfull(): boolean {
    const { arena, live } = this.active;
    return arena.length > this.limits.memtableBytes + OVERFILL_BYTES ||
      live.deleted.ranges.length > MAX_DELETED_RANGES + OVERFILL_RANGES;
  }

  /** How full the active memtable is: at 1 it is due to be frozen. */
  get fill(): number {
    const { arena, entryCount, live } = this.active;
    if (entryCount === 0) return 0;
    return Math.max(
      arena.length / this.limits.memtableBytes,
      entryCount / this.limits.memtableEntries,
      live.deleted.ranges.length / MAX_DELETED_RANGES,
    );
  }

  /** Freezes the active memtable, if `startLog` manages to start the next one's log. */
  freeze(startLog: (arena: Arena) => boolean): void {
    const { active } = this;
    const spare = this.spares.at(-1);
    spare?.arena.clear();
    const arena = spare?.arena ?? allocateArena(this.limits);
    if (!startLog(arena)) return;
    this.spares.pop()?.keys.clear();
    const keys = spare?.keys ??
      new KeyTable(active.keys.seed, this.fill >= 1 ? active.keys.count : 0);
    this.views = [new Memtable(active.logNumber + 1, arena, keys).live, ...this.views];
  }

  /** Drops the oldest memtable, now flushed. Its memory waits for `reclaim`. */
  retireOldest(): void {
    this.retired.push(this.oldest);
    this.views = this.views.slice(0, -1);
  }

  /** In a follower: `memtables`, oldest first, are now the writer's. The others wait for `reclaim`. */
  adopt(memtables: readonly Memtable[]): void {
    this.retired.push(
      ...this.views.map((view) => view.memtable).filter((one) => !memtables.includes(one)),
    );
    this.views = memtables.map((memtable) => memtable.live).reverse();
  }

  /** Takes back the memory of flushed memtables, except those that readers have `pinned`. */
  reclaim(pinned: ReadonlySet<Memtable>): void {
    for (const memtable of this.retired.filter((one) => !pinned.has(one))) {
      const isOversized = memtable.arena.length > 2 * this.limits.memtableBytes + ARENA_SLACK_BYTES;
      if (isOversized || this.spares.length + this.frozenCount >= MAX_FROZEN) memtable.free();
      else this.spares.push(memtable);
    }
    this.retired = this.retired.filter((memtable) => pinned.has(memtable));
  }

  /** Gives back the memory that is kept only to speed up further writes. */
  trim(pinned: ReadonlySet<Memtable>): void {
    for (const spare of this.spares.splice(0)) spare.free();
    if (!pinned.has(this.active)) this.active.arena.trim();
    this.active.keys.trim();
  }

  /** Gives back all memory. Nothing may be read afterwards. */
  free(): void {
    for (const memtable of this.all) memtable.free();
  }

  private get all(): Memtable[] {
    return [...this.views.map((view) => view.memtable), ...this.spares, ...this.retired];
  }
}
