import { MIB } from "../limits.ts";
import { Arena } from "../wal/arena.ts";
import { KeyTable } from "./key_table.ts";
import { Memtable, type MemtableView } from "./memtable.ts";

/** Every get and scan searches a memtable's range tombstones, so their number is bounded too. */
const MAX_DELETED_RANGES = 4096;
/** A memtable is frozen after the write that fills it, which this leaves room for. */
const ARENA_SLACK_BYTES = 4 * MIB;

export interface MemtableLimits {
  readonly memtableBytes: number;
  readonly memtableEntries: number;
}

export function allocateArena({ memtableBytes }: MemtableLimits): Arena {
  return Arena.allocate(memtableBytes + Math.min(ARENA_SLACK_BYTES, memtableBytes));
}

/** The memtable that takes writes, and the frozen ones that wait for their flush. */
export class MemtableQueue {
  /** Newest first, as reads want them. */
  views: readonly MemtableView[];
  /** The memory of flushed memtables is reused: fresh memory costs a page fault for every 4 KiB. */
  private readonly spares: { readonly bytes: Uint8Array; readonly keys: KeyTable }[] = [];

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
    const spare = this.spares.pop();
    const arena = spare === undefined ? allocateArena(this.limits) : new Arena(spare.bytes);
    if (!startLog(arena)) return;
    const keys = spare?.keys ?? new KeyTable(this.active.keys.count);
    spare?.keys.clear();
    this.views = [new Memtable(this.active.logNumber + 1, arena, keys).live, ...this.views];
  }

  /** Drops the oldest memtable, now flushed. Its memory is reused unless a reader has it. */
  retireOldest(isPinned: boolean): void {
    const { arena: { bytes }, keys } = this.oldest;
    this.views = this.views.slice(0, -1);
    const isOversized = bytes.length > 2 * this.limits.memtableBytes + ARENA_SLACK_BYTES;
    if (!isPinned && !isOversized) this.spares.push({ bytes, keys });
  }
}
