/**
 * A follower holds a shared lock on each segment file that it reads, and a writer removes only the
 * files that it can lock alone. So neither waits, and a follower that dies holds nothing.
 */

import { isOutOfDescriptors } from "../errors.ts";
import { type FileSystem, type Lock, removeIfPossible } from "./file_system.ts";

const NO_LOCK: Lock = { release() {} };

/** Returns false, and leaves the file, if a follower holds it. */
export function removeUnlessFollowed(fileSystem: FileSystem, path: string): boolean {
  const lock = lockAlone(fileSystem, path);
  if (lock === undefined) return false;
  removeIfPossible(fileSystem, path);
  lock.release();
  return true;
}

export function isFollowed(fileSystem: FileSystem, path: string): boolean {
  const lock = lockAlone(fileSystem, path);
  lock?.release();
  return lock === undefined;
}

function lockAlone(fileSystem: FileSystem, path: string): Lock | undefined {
  try {
    return fileSystem.lock(path, true, false);
  } catch (error) {
    // That passes. Any other cause might keep the file for ever.
    return isOutOfDescriptors(error) ? undefined : NO_LOCK;
  }
}
