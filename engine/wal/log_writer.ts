import { type AmethystError, ioError } from "../errors.ts";
import { encodeFileHeader } from "../io/file_header.ts";
import { filePath } from "../io/file_names.ts";
import { type File, type FileSystem, writeFully } from "../io/file_system.ts";
import type { Arena } from "./arena.ts";
import { sealRecord, SYNC_MARK_RECORD_BYTES, writeSyncMark } from "./log_format.ts";

/** A place in the sequence of logs. */
export interface LogPosition {
  readonly log: number;
  readonly bytes: number;
}

export interface OpenLog {
  readonly number: number;
  readonly file: File;
  readonly arena: Arena;
}

/**
 * Appends to the newest log, and syncs on behalf of all waiting writers at once. After any failure
 * it appends no more: what the file holds is then unknown, and only recovery can find out.
 */
export class LogWriter {
  failure: AmethystError | undefined;
  /** Everything before this is durable. */
  synced: LogPosition;
  /** Whether anything has been written since the last sync began. */
  dirty = false;
  /** Earlier logs, still open because they are neither synced nor flushed. */
  private unsynced: OpenLog[] = [];
  private directoryIsDirty = false;
  /** The bytes at the end of the arena that the file does not have yet. */
  private heldBytes = 0;
  private runningSync: Promise<void> | undefined;
  private nextSync: Promise<void> | undefined;

  /** `current` must be synced to its end. */
  constructor(
    private readonly fileSystem: FileSystem,
    private readonly directory: string,
    private readonly storeId: number,
    private current: OpenLog,
  ) {
    this.synced = { log: current.number, bytes: current.arena.length };
  }

  /** Seals the record encoded from the arena's length to `end`, and hands it to the system. */
  append(end: number): void {
    this.write(end);
    this.dirty = true;
  }

  /** Like `append`, for a caller who will `sync`: concurrent writers then share the write too. */
  appendSoon(end: number): void {
    const start = this.seal(end);
    this.current.arena.length = end;
    this.dirty = true;
    if (this.heldBytes === 0) queueMicrotask(() => this.writeHeld());
    this.heldBytes += end - start;
  }

  /** Starts the next log, in an empty arena. Returns false, with `failure` set, if it cannot. */
  rotate(arena: Arena): boolean {
    if (!this.writeHeld()) return false;
    const number = this.current.number + 1;
    const previousBytes = this.current.arena.length;
    arena.append(encodeFileHeader("log", { storeId: this.storeId, number, previousBytes }));
    let file: File | undefined;
    try {
      file = this.fileSystem.open(filePath(this.directory, "log", number), "create");
      writeFully(file, arena.view(), 0);
    } catch (error) {
      file?.close();
      this.fail("create", number, error);
      return false;
    }
    this.unsynced.push(this.current);
    this.current = { number, file, arena };
    this.directoryIsDirty = true;
    return true;
  }

  /** Lets go of the logs before `firstLog`, whose contents are now durable in segments. */
  forgetBefore(firstLog: number): void {
    while (this.unsynced.length > 0 && this.unsynced[0].number < firstLog) {
      this.unsynced.shift()!.file.close();
    }
  }

  /**
   * Resolves once everything appended so far is durable. After a failed write it rejects, but still
   * syncs the acknowledged writes before that. After a failed sync, `runningSync` stays rejected.
   */
  sync(): Promise<void> {
    if (!this.dirty) return this.runningSync ?? Promise.resolve();
    // A sync that is already running may miss this write, so it joins the one after.
    return this.nextSync ??= (this.runningSync ?? Promise.resolve()).then(() => {
      this.nextSync = undefined;
      return this.runningSync = this.syncNow();
    });
  }

  /** Vouches for the synced bytes, so that recovery can tell damage to them from a torn tail. */
  markSynced(): void {
    const { arena, number } = this.current;
    if (this.synced.log !== number || this.failure !== undefined) return;
    arena.reserve(SYNC_MARK_RECORD_BYTES);
    try {
      this.write(writeSyncMark(arena.bytes, arena.length, this.synced.bytes));
    } catch {
      // The writes before the mark are durable all the same. The next one meets `failure`.
    }
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.runningSync, this.nextSync]);
    this.forgetBefore(Infinity);
    this.current.file.close();
  }

  private write(end: number): void {
    this.seal(end);
    if (!this.writeThrough(end)) throw this.failure;
    this.current.arena.length = end;
  }

  /** Returns where the record starts. */
  private seal(end: number): number {
    if (this.failure !== undefined) throw this.failure;
    const { arena, number } = this.current;
    sealRecord(arena.bytes, arena.length, end, number);
    return arena.length;
  }

  private writeHeld(): boolean {
    if (this.failure !== undefined) return false;
    return this.heldBytes === 0 || this.writeThrough(this.current.arena.length);
  }

  /** Returns false, with `failure` set, if it cannot. */
  private writeThrough(end: number): boolean {
    const { arena, file, number } = this.current;
    const start = arena.length - this.heldBytes;
    this.heldBytes = 0;
    try {
      writeFully(file, arena.bytes.subarray(start, end), start);
      return true;
    } catch (error) {
      this.fail("write", number, error);
      return false;
    }
  }

  private async syncNow(): Promise<void> {
    const isWhole = this.writeHeld();
    const { current, directoryIsDirty } = this;
    const target = { log: current.number, bytes: current.arena.length };
    const earlier = this.unsynced.splice(0);
    this.dirty = this.directoryIsDirty = false;
    // All start before the first await, while none of the files can have been closed.
    const outcomes = await Promise.allSettled([
      ...[...earlier, current].map(async (log) => await log.file.syncAsync()),
      directoryIsDirty && this.fileSystem.syncDirectoryAsync(this.directory),
    ]);
    for (const log of earlier) log.file.close();
    for (const outcome of outcomes) {
      if (outcome.status === "rejected") throw this.fail("sync", current.number, outcome.reason);
    }
    if (!isWhole) throw this.failure;
    this.synced = target;
    this.markSynced();
  }

  private fail(verb: string, number: number, cause: unknown): AmethystError {
    const path = filePath(this.directory, "log", number);
    const action = `${verb} "${path}", so writes are refused until the store is reopened`;
    return this.failure ??= ioError(action, cause);
  }
}
