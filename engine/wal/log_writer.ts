import { type AmethystError, ioError, LastingError, syncError } from "../errors.ts";
import { encodeFileHeader } from "../io/file_header.ts";
import { filePath } from "../io/file_names.ts";
import { type File, removeIfPossible, writeFully } from "../io/file_system.ts";
import type { Home } from "../io/home.ts";
import { KIB } from "../limits.ts";
import type { Arena } from "./arena.ts";
import { sealRecord, SYNC_MARK_RECORD_BYTES, writeSyncMark } from "./log_format.ts";

/**
 * The writers that one sync releases come back with their next writes a few microtasks apart. A sync
 * that began with the first of them would split them into two groups that take turns.
 */
const GATHERING_TICKS = 24;

/**
 * A sync that overwrites is a third quicker than one that lengthens its file. So small synced writes
 * have zeros written ahead of them, which a reader takes for a torn tail.
 */
const ZEROS = new Uint8Array(256 * KIB);
const SMALL_SYNC_BYTES = 16 * KIB;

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
 * Appends to the newest log, and syncs on behalf of all waiting writers at once. A failed write is
 * mended from the arena by the next. A failed fsync cannot be, and ends all appending.
 */
export class LogWriter {
  /** Set for good by a failed fsync. */
  failure: LastingError | undefined;
  /** Why the next log could not be started. It stands until that succeeds. */
  rotationError: AmethystError | undefined;
  /** Everything before this is durable. */
  synced: LogPosition;
  /** Whether anything has been written that no sync, finished or running, covers. */
  dirty = false;
  /** Earlier logs, still open because they are neither synced nor flushed. */
  private unsynced: OpenLog[] = [];
  private directoryIsDirty = false;
  /** How much of the arena the file surely has. */
  private writtenBytes: number;
  /** Where the zeros end. */
  private zeroedBytes = 0;
  private hasSyncingWriter = false;
  /** The last failed write. Until it is mended, the file may have part of a record at its end. */
  private tear: { readonly error: AmethystError; isMended: boolean } | undefined;
  private runningSync: Promise<void> = Promise.resolve();
  private nextSync: Promise<void> | undefined;

  /** `current` must be synced to its end. */
  constructor(
    private readonly home: Home,
    private readonly storeId: number,
    private current: OpenLog,
  ) {
    this.writtenBytes = current.arena.length;
    this.synced = { log: current.number, bytes: this.writtenBytes };
  }

  /** Seals the record encoded from the arena's length to `end`, and hands it to the system. */
  append(end: number): void {
    this.write(end);
    this.dirty = true;
  }

  /** Like `append`, for a caller who will `sync`: concurrent writers then share the write too. */
  appendSoon(end: number): void {
    const { arena } = this.current;
    // Records must not pile up in memory behind a file that takes none.
    if (this.tear?.isMended === false) return this.append(end);
    this.seal(end);
    if (this.writtenBytes === arena.length) queueMicrotask(() => this.writeHeld());
    arena.length = end;
    this.dirty = this.hasSyncingWriter = true;
  }

  /** Starts the next log, in an empty arena. Returns false, with `rotationError`, if it cannot. */
  rotate(arena: Arena): boolean {
    const number = this.current.number + 1;
    const path = this.path(number);
    const isRetry = this.rotationError !== undefined;
    if ((this.rotationError = this.writeHeld()) !== undefined) return false;
    const previousBytes = this.current.arena.length;
    arena.append(encodeFileHeader("log", { storeId: this.storeId, number, previousBytes }));
    let file: File | undefined;
    try {
      if (isRetry) this.home.remove(path);
      file = this.home.open(path, "create");
      writeFully(file, arena.view(), 0);
    } catch (error) {
      file?.close();
      // One that stays has no record, so recovery drops it or finds it empty.
      removeIfPossible(this.home, path);
      this.rotationError = ioError(`create "${path}"`, error);
      return false;
    }
    this.unsynced.push(this.current);
    this.current = { number, file, arena };
    this.writtenBytes = arena.length;
    this.zeroedBytes = 0;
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
   * Resolves once everything appended so far is durable. If some of it cannot be written, it
   * rejects, but still syncs the acknowledged writes before that.
   */
  sync(): Promise<void> {
    if (!this.dirty) return this.runningSync;
    // A sync that is already running may miss this write, so it joins the one after.
    const start = async (): Promise<void> => {
      for (let tick = 0; tick < GATHERING_TICKS; tick++) await undefined;
      this.nextSync = undefined;
      return this.runningSync = this.syncNow();
    };
    return this.nextSync ??= this.runningSync.then(start, start);
  }

  /** Vouches for the synced bytes, so that recovery can tell damage to them from a torn tail. */
  markSynced(): void {
    const { arena, number } = this.current;
    if (this.synced.log !== number) return;
    arena.reserve(SYNC_MARK_RECORD_BYTES);
    try {
      this.write(writeSyncMark(arena.bytes, arena.length, this.synced.bytes));
    } catch {
      // The writes before the mark are durable all the same.
    }
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.runningSync, this.nextSync]);
    this.forgetBefore(Infinity);
    const { file, arena } = this.current;
    try {
      if (this.zeroedBytes > arena.length && this.failure === undefined) {
        file.truncate(arena.length);
      }
    } catch {
      // The next open cuts them off.
    }
    file.close();
  }

  private zeroAhead(): void {
    const { current: { file, arena }, synced, writtenBytes } = this;
    const isSmall = synced.log === this.current.number &&
      writtenBytes - synced.bytes < SMALL_SYNC_BYTES;
    if (!this.hasSyncingWriter || !isSmall || writtenBytes < this.zeroedBytes) return;
    // No more than the log holds already, so that a short run pays little.
    const zeros = ZEROS.subarray(0, Math.min(writtenBytes, arena.bytes.length - writtenBytes));
    this.zeroedBytes = writtenBytes + zeros.length;
    try {
      file.write(zeros, writtenBytes);
    } catch {
      // Syncs are only slower without them.
    }
  }

  private write(end: number): void {
    this.seal(end);
    const error = this.writeThrough(end);
    if (error !== undefined) throw error;
    this.current.arena.length = end;
  }

  private seal(end: number): void {
    if (this.failure !== undefined) throw this.failure;
    const { arena, number } = this.current;
    sealRecord(arena.bytes, arena.length, end, number);
  }

  private writeHeld(): AmethystError | undefined {
    return this.failure ?? this.writeThrough(this.current.arena.length);
  }

  /** Makes the file hold the arena up to `end`, or returns why it cannot. */
  private writeThrough(end: number): AmethystError | undefined {
    const { tear, current: { arena, file, number } } = this;
    try {
      if (tear?.isMended === false) file.truncate(arena.length);
      writeFully(file, arena.bytes.subarray(this.writtenBytes, end), this.writtenBytes);
      if (tear !== undefined) tear.isMended = true;
      this.writtenBytes = end;
      return undefined;
    } catch (cause) {
      // A network file system reports here that it lost earlier writes, so all are made again.
      this.writtenBytes = this.synced.log === number ? this.synced.bytes : 0;
      this.tear = { error: ioError(`write "${this.path(number)}"`, cause), isMended: false };
      return this.tear.error;
    }
  }

  private async syncNow(): Promise<void> {
    if (this.failure !== undefined) throw this.failure;
    const writeError = this.writeHeld();
    if (writeError === undefined) this.zeroAhead();
    const { current, directoryIsDirty, home, tear } = this;
    const target = { log: current.number, bytes: current.arena.length };
    const earlier = this.unsynced.splice(0);
    this.dirty = this.directoryIsDirty = this.hasSyncingWriter = false;
    // All start before the first await, while none of the files can have been closed.
    const errors = await Promise.all([
      ...[...earlier, current].map(({ file, number }) =>
        this.attemptSync(this.path(number), () => file.syncAsync())
      ),
      directoryIsDirty
        ? this.attemptSync(this.directory, () => home.syncDirectoryAsync(this.directory))
        : undefined,
      // While the disk works, and so at no cost. The writes have been made, so that is late enough.
      this.attemptSync(this.directory, () => home.check()),
    ]);
    for (const log of earlier) log.file.close();
    const error = this.failure ?? writeError ?? errors.find(Boolean) ??
      (this.tear === tear ? undefined : this.tear!.error);
    if (error !== undefined) {
      this.dirty = true;
      this.directoryIsDirty ||= directoryIsDirty;
      throw error;
    }
    this.synced = target;
    this.markSynced();
  }

  private async attemptSync(
    path: string,
    sync: () => Promise<void> | void,
  ): Promise<AmethystError | undefined> {
    try {
      await sync();
      return undefined;
    } catch (cause) {
      const error = syncError(path, cause);
      if (error instanceof LastingError) this.failure ??= error;
      return error;
    }
  }

  private get directory(): string {
    return this.home.address.directory;
  }

  private path(number: number): string {
    return filePath(this.directory, "log", number);
  }
}
