import { dirname } from "node:path";
import { invalidArgument } from "../errors.ts";
import type { File, FileSystem, Lock, OpenMode } from "./file_system.ts";

const OPEN_OPTIONS: Record<OpenMode, Deno.OpenOptions> = {
  read: { read: true },
  update: { read: true, write: true },
  create: { write: true, createNew: true },
};

/** Windows cannot open a directory, and journals its names without being asked. */
const SYNCS_DIRECTORIES = Deno.build.os !== "windows";

class DenoFile implements File {
  /** `FsFile` has no positional I/O. Remembering its cursor spares sequential access the seek. */
  private cursor = 0;

  constructor(private readonly file: Deno.FsFile) {}

  read(buffer: Uint8Array, position: number): number {
    this.seek(position);
    const count = this.file.readSync(buffer) ?? 0;
    this.cursor = position + count;
    return count;
  }

  write(bytes: Uint8Array, position: number): number {
    this.seek(position);
    const count = this.file.writeSync(bytes);
    this.cursor = position + count;
    return count;
  }

  size(): number {
    return this.file.statSync().size;
  }

  truncate(size: number): void {
    this.file.truncateSync(size);
  }

  sync(): void {
    this.file.syncDataSync();
  }

  syncAsync(): Promise<void> {
    return this.file.syncData();
  }

  close(): void {
    this.file.close();
  }

  private seek(position: number): void {
    const inPlace = position === this.cursor;
    // Unknown until the transfer succeeds.
    this.cursor = -1;
    if (!inPlace) this.file.seekSync(position, Deno.SeekMode.Start);
  }
}

function lock(path: string, exclusive: boolean): Lock | undefined {
  const file = Deno.openSync(path, { read: true, write: exclusive, create: exclusive });
  let held = false;
  try {
    held = file.tryLockSync(exclusive);
  } finally {
    if (!held) file.close();
  }
  return held ? { release: () => file.close() } : undefined;
}

function list(directory: string): string[] | undefined {
  try {
    return Array.from(Deno.readDirSync(directory), (entry) => entry.name);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error instanceof Deno.errors.NotADirectory ? notADirectory(directory) : error;
  }
}

function notADirectory(path: string): Error {
  return invalidArgument(`Cannot use "${path}" as a directory: it is a file.`);
}

function makeDirectory(directory: string): void {
  try {
    Deno.mkdirSync(directory, { recursive: true });
  } catch (error) {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
    throw notADirectory(directory);
  }
  // Any ancestor may be new. Those that we may not read cannot be synced, nor do we ask to.
  for (let child = directory; dirname(child) !== child; child = dirname(child)) {
    const path = dirname(child);
    if (Deno.permissions.querySync({ name: "read", path }).state !== "granted") return;
    try {
      syncDirectory(path);
    } catch {
      // Some other owner's directory or file system, which this call did not change.
      return;
    }
  }
}

function syncDirectory(directory: string): void {
  if (!SYNCS_DIRECTORIES) return;
  using handle = Deno.openSync(directory);
  handle.syncSync();
}

async function syncDirectoryAsync(directory: string): Promise<void> {
  if (!SYNCS_DIRECTORIES) return;
  using handle = Deno.openSync(directory);
  await handle.sync();
}

function remove(path: string): void {
  try {
    Deno.removeSync(path);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
}

export const denoFileSystem: FileSystem = {
  open: (path, mode) => new DenoFile(Deno.openSync(path, OPEN_OPTIONS[mode])),
  lock,
  list,
  makeDirectory,
  syncDirectory,
  syncDirectoryAsync,
  rename: (from, to) => Deno.renameSync(from, to),
  link: (from, to) => Deno.linkSync(from, to),
  remove,
};
