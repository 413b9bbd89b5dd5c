import { DamageError, ioError, isOutOfDescriptors } from "../errors.ts";
import { AsyncReads } from "./async_reads.ts";
import { type Clock, systemClock } from "./clock.ts";
import { fileName, filePath } from "./file_names.ts";
import { type File, type FileSystem, readFully } from "./file_system.ts";
import { ReadGauge } from "./read_gauge.ts";

/** Enough for 30 GB. Opening a file again costs several reads. */
const MAX_OPEN_FILES = 1000;

interface Handle {
  readonly file: File;
  readonly path: string;
  used: boolean;
}

/** Bytes of a file that have been read ahead of their use. */
export interface Span {
  readonly id: number;
  readonly position: number;
  readonly bytes: Uint8Array;
}

export const NO_SPANS: readonly Span[] = [];

/** A read that was not made, because the disk is slow. It is thrown, but is no error. */
export class DeferredRead {
  constructor(readonly id: number, readonly position: number, readonly length: number) {}
}

/** Positional reads of a store's segment files, through a bounded set of open handles. */
export class SegmentFiles {
  private readonly handles = new Map<number, Handle>();
  private readonly gauge = new ReadGauge();
  private readonly asyncReads: AsyncReads;
  private readonly fetching = new Map<string, Promise<Span | undefined>>();
  private mostOpen = MAX_OPEN_FILES;
  private spans = NO_SPANS;
  private defers = false;

  constructor(
    private readonly fileSystem: FileSystem,
    private readonly directory: string,
    private readonly clock: Clock = systemClock,
  ) {
    this.asyncReads = new AsyncReads(fileSystem);
  }

  path(id: number): string {
    return filePath(this.directory, "segment", id);
  }

  read(id: number, buffer: Uint8Array, position: number): void {
    if (this.spans.length > 0 && this.readFromSpans(id, buffer, position)) return;
    const { clock, gauge } = this;
    const isTimed = gauge.isSampled();
    const startMs = isTimed ? clock.monotonicMs() : 0;
    if (isTimed && this.defers && gauge.isSlow(startMs)) {
      throw new DeferredRead(id, position, buffer.length);
    }
    try {
      const handle = this.handle(id);
      readFully(handle.file, handle.path, buffer, position);
    } catch (error) {
      throw ioError(`read "${this.path(id)}"`, error);
    }
    if (isTimed) gauge.observe(startMs, clock.monotonicMs(), buffer.length);
  }

  /** Runs `action`, whose reads are served from `spans` where they can be. */
  withSpans<T>(spans: readonly Span[], action: () => T): T {
    this.spans = spans;
    try {
      return action();
    } finally {
      this.spans = NO_SPANS;
    }
  }

  /** Like `withSpans`, but stops `action` at any other read from a slow disk, and returns that. */
  attempt<T>(spans: readonly Span[], action: () => T): T | DeferredRead {
    this.spans = spans;
    this.defers = true;
    try {
      return action();
    } catch (thrown) {
      if (thrown instanceof DeferredRead) return thrown;
      throw thrown;
    } finally {
      this.spans = NO_SPANS;
      this.defers = false;
    }
  }

  /**
   * Makes a read off the thread, once for all who want it meanwhile. Resolves to `undefined` if that
   * fails: `read` will say why.
   */
  fetch({ id, position, length }: DeferredRead): Promise<Span | undefined> {
    const name = `${id} ${position} ${length}`;
    const fetching = this.fetching.get(name) ??
      this.asyncReads.read(this.path(id), position, length).then((bytes) => {
        this.fetching.delete(name);
        return bytes && { id, position, bytes };
      });
    this.fetching.set(name, fetching);
    return fetching;
  }

  size(id: number): number {
    try {
      return this.handle(id).file.size();
    } catch (error) {
      throw ioError(`read "${this.path(id)}"`, error);
    }
  }

  close(id: number): void {
    this.closeHandle(id);
    this.asyncReads.close(this.path(id));
  }

  /** The handle of a `fetch` that is under way stays open. */
  closeAll(): void {
    for (const id of this.handles.keys()) this.closeHandle(id);
    this.asyncReads.close();
  }

  private readFromSpans(id: number, buffer: Uint8Array, position: number): boolean {
    for (const span of this.spans) {
      const start = position - span.position;
      if (span.id !== id || start < 0 || start + buffer.length > span.bytes.length) continue;
      buffer.set(span.bytes.subarray(start, start + buffer.length));
      return true;
    }
    return false;
  }

  private closeHandle(id: number): void {
    this.handles.get(id)?.file.close();
    this.handles.delete(id);
  }

  private handle(id: number): Handle {
    const handle = this.handles.get(id) ?? this.open(id);
    handle.used = true;
    return handle;
  }

  private open(id: number): Handle {
    if (this.handles.size >= this.mostOpen) this.closeIdlest();
    const path = this.path(id);
    try {
      const handle = { file: this.fileSystem.open(path, "read"), path, used: true };
      this.handles.set(id, handle);
      return handle;
    } catch (error) {
      if (isOutOfDescriptors(error) && this.handles.size > 0) {
        // The host needs descriptors too.
        this.mostOpen = Math.ceil(this.handles.size / 2);
        this.closeAll();
        return this.open(id);
      }
      if (this.fileSystem.list(this.directory)?.includes(fileName("segment", id))) throw error;
      throw new DamageError(path, "it is missing");
    }
  }

  /** Second chance: a handle used since it was last passed goes to the back of the map. */
  private closeIdlest(): void {
    for (const [id, handle] of this.handles) {
      if (!handle.used) return this.closeHandle(id);
      handle.used = false;
      this.handles.delete(id);
      this.handles.set(id, handle);
    }
  }
}
