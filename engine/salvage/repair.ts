import { checkPath } from "../arguments/checks.ts";
import type { Cursor } from "../entries/entry.ts";
import { KeyIndex, UNCOUNTED } from "../keys/key_index.ts";
import { ALL_KEYS, type KeyRange } from "../keys/key_range.ts";
import { MergingCursor } from "../entries/merging_cursor.ts";
import { invalidArgument } from "../errors.ts";
import type { Clock } from "../io/clock.ts";
import { lockDirectory } from "../io/directory_lock.ts";
import { LOCK_NAME } from "../io/file_names.ts";
import type { FileSystem, Lock } from "../io/file_system.ts";
import type { Memtable } from "../memtable/memtable.ts";
import { MemtableCursor } from "../memtable/memtable_cursor.ts";
import type { RepairReport } from "../types.ts";
import { Doubts } from "./doubts.ts";
import { salvageLogs } from "./log_salvage.ts";
import { openRemains, type Remains } from "./remains.ts";
import { SalvageCursor } from "./salvage_cursor.ts";
import { type Source, type Surroundings, SYSTEM, withSource } from "./source.ts";
import { findStacks, type Stack } from "./stacks.ts";
import { StoreBuilder } from "./store_builder.ts";

/**
 * Writes the newest readable version of each key of a stopped store to a new one in `to`, and
 * leaves the original untouched. Outside the doubtful ranges, the two hold exactly the same.
 */
export function repair(
  directory: string,
  to: string,
  { fileSystem, clock }: Surroundings = SYSTEM,
): Promise<RepairReport> {
  return withSource(fileSystem, directory, "repair", async (source) => {
    const lock = claimTarget(fileSystem, to);
    const builder = new StoreBuilder(fileSystem, to);
    try {
      const doubts = new Doubts();
      await new Salvage(source, doubts).copyTo(builder, clock);
      builder.finish();
      return { entries: builder.entries, doubtful: doubts.list() };
    } catch (error) {
      builder.abandon();
      throw error;
    } finally {
      lock.release();
    }
  });
}

function claimTarget(fileSystem: FileSystem, to: string): Lock {
  checkPath(to, "the directory for the repaired store");
  const refuseIfUsed = (held?: Lock): void => {
    if (!fileSystem.list(to)?.some((name) => name !== LOCK_NAME)) return;
    held?.release();
    throw invalidArgument(`Cannot repair into "${to}": it is not empty. Name a new directory.`);
  };
  refuseIfUsed();
  fileSystem.makeDirectory(to);
  const lock = lockDirectory(fileSystem, to, true);
  // Again, as another process may have been quicker to the lock.
  refuseIfUsed(lock);
  return lock;
}

/** Reads a source as a scan would, one stack at a time, but goes on past damage. */
class Salvage {
  private readonly memtables: readonly Memtable[];
  private readonly opened = new Map<number, Remains>();

  constructor(private readonly source: Source, private readonly doubts: Doubts) {
    this.memtables = salvageLogs(source, doubts);
  }

  async copyTo(builder: StoreBuilder, clock: Clock): Promise<void> {
    const nowMs = clock.nowMs();
    for (const stack of findStacks(this.source, this.doubts)) {
      this.forgetAllBut(stack.fileIds);
      const cursor = this.open(stack);
      while (cursor.next()) if (cursor.entry.isLive(nowMs)) builder.add(cursor.entry);
      await clock.turn();
    }
  }

  private open({ range, fileIds }: Stack): Cursor {
    const { source, opened, doubts } = this;
    const cursors: Cursor[] = [];
    let visible: readonly KeyRange[] = [range];
    for (const memtable of this.memtables) {
      for (const run of memtable.sortedRuns(ALL_KEYS, KeyIndex.of([]), UNCOUNTED)) {
        cursors.push(new MemtableCursor(memtable.live, run, visible, false, UNCOUNTED));
      }
      visible = memtable.live.deleted.subtractFrom(visible);
    }
    for (const id of fileIds) {
      const remains = opened.get(id) ?? openRemains(source, id);
      opened.set(id, remains);
      cursors.push(new SalvageCursor(source.files, remains, visible, doubts));
      visible = remains.deleted.subtractFrom(visible);
    }
    return new MergingCursor(cursors, range, false);
  }

  /** A rebuilt index is kept, since it took reading its whole file. */
  private forgetAllBut(fileIds: readonly number[]): void {
    for (const { id, isRebuilt } of this.opened.values()) {
      if (!isRebuilt && !fileIds.includes(id)) this.opened.delete(id);
    }
  }
}
