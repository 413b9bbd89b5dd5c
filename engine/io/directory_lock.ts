import { join } from "node:path";
import { AmethystError } from "../errors.ts";
import { LOCK_NAME } from "./file_names.ts";
import type { FileSystem, Lock } from "./file_system.ts";

/** Takes a store's lock: one writer, or any number of readers. It ends with the process. */
export function lockDirectory(fileSystem: FileSystem, directory: string, exclusive: boolean): Lock {
  // A reader may not create the file, and with no file there is no writer to keep out.
  if (!exclusive && !fileSystem.list(directory)?.includes(LOCK_NAME)) return { release() {} };
  const lock = fileSystem.lock(join(directory, LOCK_NAME), exclusive);
  if (lock !== undefined) return lock;
  throw new AmethystError(
    "LOCKED",
    `Cannot open "${directory}": another process, or an earlier open in this one, holds its ` +
      `lock. If that is an Amethyst server, use --server.`,
  );
}
