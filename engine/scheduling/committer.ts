import { invariant } from "../errors.ts";
import { filePath } from "../io/file_names.ts";
import { isFollowed } from "../io/followed_files.ts";
import { encodeManifest } from "../metadata/manifest.ts";
import type { StoreState } from "../metadata/store_state.ts";
import type { LogWriter } from "../wal/log_writer.ts";
import { runJob } from "../jobs/executor.ts";
import type { JobSlot } from "./job_slot.ts";
import type { CommitJob, Failure, Outcome } from "../jobs/jobs.ts";

const MOST_VAIN_REVIEWS = 64;

interface Commit {
  readonly job: CommitJob;
  readonly done: (outcome: Outcome) => void;
}

/**
 * Brings the manifest up to the layout, and then removes the files that nothing needs. After a
 * failure either manifest may be on disk, so no file is removed until a later one has replaced it.
 */
export class Committer {
  /** The first log according to the manifest on disk. */
  firstLog: number;
  /** The version of the layout that the manifest on disk holds. */
  version: number;

  constructor(
    private readonly state: StoreState,
    readonly slot: JobSlot,
    private readonly log: LogWriter,
  ) {
    this.firstLog = state.tracker.firstLog;
    this.version = state.tracker.version;
  }

  startIfDue(): void {
    const commit = this.slot.isFree ? this.prepare(false) : undefined;
    if (commit !== undefined) this.slot.run(commit.job, commit.done);
  }

  /** Finds the files that followers have let go of. On this thread, so that no Worker is kept for it. */
  reviewFollowed(): void {
    const { tracker: { followed }, fileSystem, directory } = this.state;
    let stillHeld = 0;
    for (const id of [...followed]) {
      followed.delete(id);
      if (!isFollowed(fileSystem, filePath(directory, "segment", id))) continue;
      // At the back, so that the others have their turns.
      followed.add(id);
      if (++stillHeld === MOST_VAIN_REVIEWS) return;
    }
  }

  /** The last commit, on this thread. `recordsLog` asks for one just to say how long the log is. */
  finish(recordsLog: boolean): Failure | undefined {
    invariant(!this.slot.isRunning, "no other commit runs beside the last");
    this.state.tracker.followed.clear();
    const commit = this.prepare(recordsLog);
    return commit && runJob(commit.job, this.state.fileSystem, this.state.clock).failure;
  }

  private prepare(isForced: boolean): Commit | undefined {
    const { tracker, tables, storeId, fileSystem } = this.state;
    const { version, firstLog, position, layout } = tracker;
    const isBehind = isForced || version !== this.version;
    const unused = this.unusedFiles();
    if (!isBehind && unused.length === 0) return undefined;
    for (const id of unused) tables.forget(id);
    const logs = Array.from({ length: firstLog - this.firstLog }, (_, i) => this.firstLog + i);
    const { synced } = this.log;
    const manifest = isBehind
      ? encodeManifest({ storeId, firstLog, synced, position, layout })
      : undefined;
    const done = ({ failure, followed = [] }: Outcome): void => {
      if (failure !== undefined) return;
      [this.version, this.firstLog] = [version, firstLog];
      for (const id of followed) tracker.followed.add(id);
      for (const id of unused) if (!tracker.followed.has(id)) tracker.obsolete.delete(id);
      this.log.forgetBefore(firstLog);
    };
    return {
      job: { type: "commit", ...fileSystem.address, manifest, logs, fileIds: unused },
      done,
    };
  }

  private unusedFiles(): number[] {
    const { tracker, pins } = this.state;
    if (tracker.obsolete.size === 0) return [];
    const pinned = pins.layouts();
    return [...tracker.obsolete.keys()].filter((id) =>
      !tracker.mergeInputs.has(id) && !tracker.followed.has(id) &&
      !pinned.some(({ files }) => files.has(id))
    );
  }
}
