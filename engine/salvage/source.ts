import { resolve } from "node:path";
import { checkPath } from "../arguments/checks.ts";
import { TableCache } from "../cache/table_cache.ts";
import { EMPTY } from "../encoding/bytes.ts";
import { DamageError, ioError } from "../errors.ts";
import { type Clock, systemClock } from "../io/clock.ts";
import { denoFileSystem } from "../io/deno_file_system.ts";
import { lockDirectory } from "../io/directory_lock.ts";
import { decodeFileHeader, FILE_HEADER_BYTES, type FileHeader } from "../io/file_header.ts";
import { fileNumbers, filePath, type NumberedKind } from "../io/file_names.ts";
import { type FileSystem, readFully, withFile } from "../io/file_system.ts";
import { SegmentFiles } from "../io/segment_files.ts";
import { MIB } from "../limits.ts";
import { Layout } from "../metadata/layout.ts";
import { type Manifest, readManifest } from "../metadata/manifest.ts";
import { holdsStore, noStoreError } from "../recovery/directory.ts";
import { type Replay, replayLogs } from "../recovery/replay.ts";

export interface Surroundings {
  readonly fileSystem: FileSystem;
  readonly clock: Clock;
}

export const SYSTEM: Surroundings = { fileSystem: denoFileSystem, clock: systemClock };

/** Only sizes the arenas at first: they grow to hold what a log has. */
const REPLAY_LIMITS = { memtableBytes: MIB, memtableEntries: Infinity };

/** A stopped store that may be damaged. Nothing here writes to it. */
export class Source {
  readonly files: SegmentFiles;
  readonly tables: TableCache;
  /** If it is lost, a stand-in with no zones, made from the names and headers of the files. */
  readonly manifest: Manifest;
  /** Why the manifest is lost, if it is. */
  readonly manifestFault: string | undefined;
  private readonly names: readonly string[];

  constructor(readonly fileSystem: FileSystem, readonly directory: string) {
    this.files = new SegmentFiles(fileSystem, directory);
    this.names = fileSystem.list(directory) ?? [];
    try {
      if (!holdsStore(fileSystem, directory, this.names)) throw noStoreError(directory);
      this.manifest = readManifest(fileSystem, directory);
    } catch (error) {
      this.manifestFault = describeFault(error, directory);
      const firstLog = this.numbers("log")[0] ?? 1;
      const synced = { log: firstLog, bytes: 0 };
      this.manifest = {
        storeId: this.commonestStoreId(),
        firstLog,
        synced,
        position: EMPTY,
        layout: new Layout([]),
      };
    }
    const { storeId } = this.manifest;
    this.tables = new TableCache(this.files, { storeId, cacheBytes: 0, indexCacheBytes: 0 });
  }

  /** The numbers of the files of one kind that are in the directory, ascending. */
  numbers(kind: NumberedKind): number[] {
    return fileNumbers(this.names, kind);
  }

  /** Reads the logs as opening would, and throws what opening would. */
  replay(): Replay {
    const { fileSystem, directory, manifest } = this;
    return replayLogs(fileSystem, directory, manifest, this.numbers("log"), REPLAY_LIMITS);
  }

  /** Whether the file's header is intact, and says that it belongs elsewhere. */
  isForeign(kind: NumberedKind, number: number): boolean {
    const header = this.header(kind, number);
    if (header === undefined) return false;
    return header.storeId !== this.manifest.storeId || header.number !== number;
  }

  private header(kind: NumberedKind, number: number): FileHeader | undefined {
    const path = filePath(this.directory, kind, number);
    const bytes = new Uint8Array(FILE_HEADER_BYTES);
    try {
      withFile(this.fileSystem, path, "read", (file) => readFully(file, path, bytes, 0));
    } catch {
      // Whoever goes on to read the file will meet the cause, and report it.
      return undefined;
    }
    return decodeFileHeader(kind, bytes, path);
  }

  private commonestStoreId(): number {
    const headers = (["log", "segment"] as const).flatMap((kind) =>
      this.numbers(kind).flatMap((number) => this.header(kind, number) ?? [])
    );
    const groups = [...Map.groupBy(headers, (header) => header.storeId).values()];
    return groups.sort((left, right) => right.length - left.length)[0]?.[0].storeId ?? 0;
  }
}

/** Runs `action` on the store in `directory`, and keeps writers out meanwhile. */
export async function withSource<T>(
  fileSystem: FileSystem,
  directory: string,
  verb: string,
  action: (source: Source) => Promise<T>,
): Promise<T> {
  checkPath(directory, "the store's directory");
  try {
    using cleanup = new DisposableStack();
    cleanup.adopt(lockDirectory(fileSystem, directory, false), (lock) => lock.release());
    const source = new Source(fileSystem, resolve(directory));
    cleanup.defer(() => source.files.closeAll());
    return await action(source);
  } catch (error) {
    throw ioError(`${verb} "${directory}"`, error);
  }
}

/** A sentence for damage or a failed read, both of which salvage outlives. Throws all else. */
export function describeFault(error: unknown, path: string): string {
  if (error instanceof DamageError) return `"${error.path}" is damaged: ${error.problem}.`;
  const failure = ioError(`read "${path}"`, error);
  if (failure.code !== "IO") throw failure;
  return failure.message;
}
