import { join } from "node:path";
import { ioError, LastingError } from "../errors.ts";
import { LOCK_NAME } from "./file_names.ts";
import type { File, FileSystem, Lock, OpenMode } from "./file_system.ts";

/** A store's directory: its path, and what that named when the store was opened. Plain data. */
export interface Address {
  readonly directory: string;
  readonly isWriter: boolean;
  readonly identity: string;
}

/** Call this with the lock held. */
export function addressOf(fileSystem: FileSystem, directory: string, isWriter = true): Address {
  // A removed directory's number may be given to the next. That of the open lock file cannot, but
  // a reader need not have one.
  const paths = isWriter ? [directory, join(directory, LOCK_NAME)] : [directory];
  const identity = paths.map((path) => fileSystem.identify(path)).join(" ");
  return { directory, isWriter, identity };
}

/**
 * The file system as an open store sees it: each use of a path is refused once the store's own
 * names another directory, or none. Deno cannot open relative to a directory's handle, so the
 * microseconds between the check and the use stay unguarded.
 */
export class Home implements FileSystem {
  /** Set for good once the directory has been found gone. */
  failure: LastingError | undefined;

  constructor(private readonly inner: FileSystem, readonly address: Address) {}

  /** Throws unless the path still names the store's directory. */
  check(): void {
    const { directory, isWriter, identity } = this.address;
    try {
      if (!this.failure && addressOf(this.inner, directory, isWriter).identity === identity) return;
    } catch (error) {
      throw ioError(`find "${directory}"`, error);
    }
    throw this.failure ??= new LastingError(
      `Cannot use "${directory}": the directory, or its ${LOCK_NAME} file, was moved, removed or ` +
        "replaced while the store was open",
    );
  }

  open(path: string, mode: OpenMode): File {
    return this.checked().open(path, mode);
  }

  async openAsync(path: string): Promise<File> {
    return await this.checked().openAsync(path);
  }

  lock(path: string, exclusive: boolean, creates?: boolean): Lock | undefined {
    return this.checked().lock(path, exclusive, creates);
  }

  list(directory: string): string[] | undefined {
    return this.checked().list(directory);
  }

  identify(path: string): string | undefined {
    return this.inner.identify(path);
  }

  makeDirectory(directory: string): void {
    this.checked().makeDirectory(directory);
  }

  syncDirectory(directory: string): void {
    this.checked().syncDirectory(directory);
  }

  async syncDirectoryAsync(directory: string): Promise<void> {
    await this.checked().syncDirectoryAsync(directory);
  }

  rename(from: string, to: string): void {
    this.checked().rename(from, to);
  }

  link(from: string, to: string): void {
    this.checked().link(from, to);
  }

  remove(path: string): void {
    this.checked().remove(path);
  }

  private checked(): FileSystem {
    this.check();
    return this.inner;
  }
}
