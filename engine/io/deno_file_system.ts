import { dirname } from "node:path";
import { invalidArgument, ioError } from "../errors.ts";
import { sleepSync } from "./clock.ts";
import type { File, FileSystem, Lock, OpenMode } from "./file_system.ts";

const OPEN_OPTIONS: Record<OpenMode, Deno.OpenOptions> = {
  read: { read: true },
  update: { read: true, write: true },
  create: { write: true, createNew: true },
};

/** Windows cannot open a directory, and journals its names without being asked. */
const SYNCS_DIRECTORIES = Deno.build.os !== "windows";

/** How long to wait before each further try at a rename. */
const RENAME_WAITS_MS = [1, 4, 15, 60, 240];

class DenoFile implements File {
  /** `FsFile` has no positional I/O. Remembering its cursor spares sequential access the seek. */
  private cursor = 0;

  constructor(private readonly file: Deno.FsFile, private readonly onTransfer?: () => void) {}

  read(buffer: Uint8Array, position: number): number {
    this.seek(position);
    const count = this.file.readSync(buffer) ?? 0;
    this.cursor = position + count;
    return count;
  }

  async readAsync(buffer: Uint8Array, position: number): Promise<number> {
    this.seek(position);
    const count = await this.file.read(buffer) ?? 0;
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
    this.onTransfer?.();
    const inPlace = position === this.cursor;
    // Unknown until the transfer succeeds.
    this.cursor = -1;
    if (!inPlace) this.file.seekSync(position, Deno.SeekMode.Start);
  }
}

function lock(path: string, exclusive: boolean, creates = exclusive): Lock | undefined {
  const file = Deno.openSync(path, { read: true, write: creates, create: creates });
  let held = false;
  try {
    held = file.tryLockSync(exclusive);
  } finally {
    if (!held) file.close();
  }
  if (!held) return undefined;
  return {
    release(): void {
      using locked = file;
      // Closing is not enough: a child that the host is forking shares the lock until its exec.
      locked.unlockSync();
    },
  };
}

function identify(path: string): string | undefined {
  try {
    const { dev, ino } = Deno.statSync(path);
    return `${dev}:${ino}`;
  } catch (error) {
    const { NotFound, NotADirectory } = Deno.errors;
    if (error instanceof NotFound || error instanceof NotADirectory) return undefined;
    throw error;
  }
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
  const parents: string[] = [];
  // One that we may not read cannot be synced, nor do we ask to.
  for (let path = directory; identify(path) === undefined && mayRead(dirname(path));) {
    if (dirname(path) === path) break;
    parents.push(path = dirname(path));
  }
  try {
    Deno.mkdirSync(directory, { recursive: true });
  } catch (error) {
    const { AlreadyExists, NotADirectory } = Deno.errors;
    if (!(error instanceof AlreadyExists || error instanceof NotADirectory)) throw error;
    throw notADirectory(directory);
  }
  for (const parent of parents) {
    try {
      syncDirectory(parent);
    } catch (error) {
      // A directory may let us add to it and not open it.
      if (!((error as Error).cause instanceof Deno.errors.PermissionDenied)) throw error;
    }
  }
}

function mayRead(path: string): boolean {
  return Deno.permissions.querySync({ name: "read", path }).state === "granted";
}

function syncDirectory(directory: string): void {
  if (!SYNCS_DIRECTORIES) return;
  using handle = openDirectory(directory);
  try {
    handle.syncSync();
  } catch (error) {
    acceptIfUnsupported(error);
  }
}

async function syncDirectoryAsync(directory: string): Promise<void> {
  if (!SYNCS_DIRECTORIES) return;
  using handle = openDirectory(directory);
  await handle.sync().catch(acceptIfUnsupported);
}

function openDirectory(directory: string): Deno.FsFile {
  try {
    return Deno.openSync(directory);
  } catch (error) {
    throw ioError(`open "${directory}" to sync it`, error);
  }
}

/** Some file systems, SMB and VirtualBox's among them, have no sync for directories, and say so. */
function acceptIfUnsupported(error: unknown): void {
  const { code, message } = error as Error & { code?: string };
  const isUnsupported = code === "EINVAL" || message.includes("(os error 22)") ||
    error instanceof Deno.errors.NotSupported;
  if (!isUnsupported) throw error;
}

/** On Windows, a virus scanner that is looking at either file refuses a rename for a moment. */
function rename(from: string, to: string): void {
  for (const waitMs of RENAME_WAITS_MS) {
    try {
      return Deno.renameSync(from, to);
    } catch (error) {
      const { Busy, PermissionDenied } = Deno.errors;
      if (!(error instanceof PermissionDenied || error instanceof Busy)) throw error;
      sleepSync(waitMs);
    }
  }
  Deno.renameSync(from, to);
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
  openAsync: async (path) => new DenoFile(await Deno.open(path)),
  lock,
  list,
  identify,
  makeDirectory,
  syncDirectory,
  syncDirectoryAsync,
  rename,
  link: (from, to) => Deno.linkSync(from, to),
  remove,
};

/** The same, calling `onTransfer` before each read and write. */
export function observedFileSystem(onTransfer: () => void): FileSystem {
  return {
    ...denoFileSystem,
    open: (path, mode) => new DenoFile(Deno.openSync(path, OPEN_OPTIONS[mode]), onTransfer),
  };
}
