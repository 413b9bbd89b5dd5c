import { type DeletedRange, DeletedRanges } from "../keys/deleted_ranges.ts";
import {
  EntryView,
  EXPIRING_VALUE,
  POSITION,
  RANGE_TOMBSTONE,
  TOMBSTONE,
} from "../entries/entry.ts";
import { ExpiryTally } from "../entries/expiry_tally.ts";
import type { ComparisonCounter, KeyIndex } from "../keys/key_index.ts";
import type { KeyRange } from "../keys/key_range.ts";
import { KIB } from "../limits.ts";
import type { Arena } from "../wal/arena.ts";
import { readEntry, toDeletedRange } from "../wal/log_format.ts";
import { KeyOrder } from "./key_order.ts";
import { INSERT_ENTRIES, type KeyTable } from "./key_table.ts";

/** A memtable as it was when its log was `limit` bytes long. Offsets serve as sequence numbers. */
export interface MemtableView {
  readonly memtable: Memtable;
  readonly limit: number;
  readonly deleted: DeletedRanges;
}

/** A power of two. */
const MILESTONE_BYTES = 32 * KIB;

const scratch = new EntryView();
const gathered = new Uint32Array(INSERT_ENTRIES);

/** An index over the entries of one log, which stay in its arena. */
export class Memtable {
  entryCount = 0;
  tombstoneCount = 0;
  readonly expiry: ExpiryTally = new ExpiryTally();
  /** The entries that pass each multiple of `MILESTONE_BYTES` in the log: a sample by size. */
  readonly milestones: number[] = [];
  /** The last replication position in its log. */
  position: Uint8Array | undefined;
  /** Dead entries that scans have stepped over here. */
  deadSkipped = 0;
  /** The view that shows every write, past and future. */
  readonly live: { memtable: Memtable; limit: number; deleted: DeletedRanges };
  private readonly order: KeyOrder;

  /** `keys` must be empty. */
  constructor(
    readonly logNumber: number,
    readonly arena: Arena,
    readonly keys: KeyTable,
  ) {
    this.live = { memtable: this, limit: Infinity, deleted: new DeletedRanges() };
    this.order = new KeyOrder(keys);
  }

  /** Indexes the entries in `arena[start, end)`. */
  apply(start: number, end: number): void {
    const { bytes } = this.arena;
    let deleted: DeletedRange[] | undefined;
    let count = 0;
    for (let at = start; at < end; this.entryCount++) {
      const next = readEntry(bytes, at, scratch);
      if (scratch.kind === RANGE_TOMBSTONE) (deleted ??= []).push(toDeletedRange(scratch, at));
      else if (scratch.kind === POSITION) this.position = bytes.slice(scratch.valueStart, next);
      else {
        gathered[count++] = at;
        if ((at ^ next) >= MILESTONE_BYTES) this.milestones.push(at);
      }
      if (scratch.kind === TOMBSTONE) this.tombstoneCount++;
      if (scratch.kind === EXPIRING_VALUE) this.expiry.add(scratch.expiresAtMs, next - at);
      at = next;
      if (count === INSERT_ENTRIES || at >= end) {
        this.keys.insert(bytes, gathered, count);
        count = 0;
      }
    }
    if (deleted !== undefined) this.live.deleted = this.live.deleted.with(deleted);
  }

  /** The view of this moment. */
  freezeView(): MemtableView {
    this.keys.viewedBytes = this.arena.length;
    return { memtable: this, limit: this.arena.length, deleted: this.live.deleted };
  }

  /** Sorted runs of key ids, which between them have every key in `range`. */
  sortedRuns(
    range: KeyRange,
    zoneBoundaries: KeyIndex,
    counter: ComparisonCounter,
  ): readonly Uint32Array[] {
    return this.order.runsOver(this.arena.bytes, range, zoneBoundaries, counter);
  }

  /** Gives back its memory. Nothing may be read afterwards. */
  free(): void {
    this.arena.free();
    this.keys.free();
  }
}

/** Points `entry` at what `view` says of `key[0, length)`. Returns false if it says nothing. */
export function findInMemtable(
  view: MemtableView,
  key: Uint8Array,
  length: number,
  hash: number,
  entry: EntryView,
  counter: ComparisonCounter,
): boolean {
  const { keys, arena } = view.memtable;
  const id = keys.find(arena.bytes, key, length, hash, counter);
  const offset = id < 0 ? 0 : keys.versionBefore(id, view.limit);
  if (view.deleted.positionOver(key, 0, length) > offset) entry.kind = TOMBSTONE;
  else if (offset > 0) readEntry(arena.bytes, offset, entry);
  else return false;
  return true;
}
