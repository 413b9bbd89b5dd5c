import { DamageError, syncError } from "../errors.ts";

/** An open file. Reads and writes may be short, as the operating system's are. */
export interface File {
  /** Returns how many bytes were read: 0 at the end of the file. */
  read(buffer: Uint8Array, position: number): number;
  /** `read` off the calling thread. Nothing else may use this file until it settles. */
  readAsync(buffer: Uint8Array, position: number): Promise<number>;
  /** Returns how many bytes were written. */
  write(bytes: Uint8Array, position: number): number;
  size(): number;
  truncate(size: number): void;
  /** Makes the contents durable, but not the file's name: that takes `syncDirectory`. */
  sync(): void;
  /** `sync` off the calling thread. It covers at least the writes made before the call. */
  syncAsync(): Promise<void>;
  close(): void;
}

/** `create` fails if the file exists; `read` and `update` fail if it does not. */
export type OpenMode = "read" | "update" | "create";

export interface Lock {
  release(): void;
}

/** All the I/O that the engine does. Tests put crashes and failures behind it. */
export interface FileSystem {
  open(path: string, mode: OpenMode): File;
  /** Opens a file for reading, off the calling thread. */
  openAsync(path: string): Promise<File>;
  /** Returns `undefined` if a holder is in the way. Unless it `creates` the file, it only reads it. */
  lock(path: string, exclusive: boolean, creates?: boolean): Lock | undefined;
  /** The names in a directory, or `undefined` if there is no such directory. */
  list(directory: string): string[] | undefined;
  /** Tells what is at `path` from any other file or directory. `undefined` if nothing is there. */
  identify(path: string): string | undefined;
  /** Creates a directory and any missing parents, durably. */
  makeDirectory(directory: string): void;
  /** These two fail with an `AmethystError` if, and only if, the sync was never attempted. */
  syncDirectory(directory: string): void;
  syncDirectoryAsync(directory: string): Promise<void>;
  /** Replaces `to` atomically. */
  rename(from: string, to: string): void;
  link(from: string, to: string): void;
  /** Does nothing if the file does not exist. */
  remove(path: string): void;
}

/** Fills `buffer`. The caller knows that the bytes were written, so a shortfall is damage. */
export function readFully(file: File, path: string, buffer: Uint8Array, position: number): void {
  for (let done = 0; done < buffer.length;) {
    const count = file.read(done === 0 ? buffer : buffer.subarray(done), position + done);
    if (count === 0) throw new DamageError(path, `it is cut short before byte ${position + done}`);
    done += count;
  }
}

export function writeFully(file: File, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;) {
    const count = file.write(done === 0 ? bytes : bytes.subarray(done), position + done);
    if (count === 0) throw new Error("the file accepts no more bytes");
    done += count;
  }
}

export function withFile<T>(
  fileSystem: FileSystem,
  path: string,
  mode: OpenMode,
  action: (file: File) => T,
): T {
  const file = fileSystem.open(path, mode);
  try {
    return action(file);
  } finally {
    file.close();
  }
}

/** Creates a file and syncs its contents. */
export function createSynced(fileSystem: FileSystem, path: string, bytes: Uint8Array): void {
  withFile(fileSystem, path, "create", (file) => {
    writeFully(file, bytes, 0);
    mustSync(path, () => file.sync());
  });
}

/** Runs a sync of `path`, and makes its failure a lasting one. */
export function mustSync(path: string, sync: () => void): void {
  try {
    sync();
  } catch (error) {
    throw syncError(path, error);
  }
}

/** For clearing up: a file that stays costs only space, and the next open removes it. */
export function removeIfPossible(fileSystem: FileSystem, path: string): void {
  try {
    fileSystem.remove(path);
  } catch {
    // The failure that led here, if any, is the one worth reporting.
  }
}
