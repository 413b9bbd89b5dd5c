import { join } from "node:path";
import { invalidArgument } from "../errors.ts";
import { lockDirectory } from "../io/directory_lock.ts";
import { filePath, LOCK_NAME, MANIFEST_NAME, NEXT_MANIFEST_NAME } from "../io/file_names.ts";
import {
  createSynced,
  type FileSystem,
  readFully,
  removeIfPossible,
  withFile,
  writeFully,
} from "../io/file_system.ts";
import type { Home } from "../io/home.ts";
import { MIB } from "../limits.ts";
import { writeManifest } from "../metadata/manifest.ts";
import type { CheckpointJob } from "./jobs.ts";

/** The manifest comes last, so that a checkpoint that was cut short cannot pass for a whole one. */
export function writeCheckpoint(job: CheckpointJob, fileSystem: FileSystem, home: Home): void {
  const { target: directory } = job;
  home.check();
  refuseIfUsed(fileSystem, directory);
  fileSystem.makeDirectory(directory);
  const lock = lockDirectory(fileSystem, directory, true);
  try {
    // Again, as another process may have been quicker to the lock.
    refuseIfUsed(fileSystem, directory);
    fill(job, fileSystem, home);
  } finally {
    lock.release();
  }
}

function refuseIfUsed(fileSystem: FileSystem, directory: string): void {
  if (fileSystem.list(directory)?.some((name) => name !== LOCK_NAME)) {
    throw invalidArgument(
      `Cannot make a checkpoint in "${directory}": it is not empty. Name a new directory.`,
    );
  }
}

function fill(job: CheckpointJob, fileSystem: FileSystem, home: Home): void {
  const { directory: source, target: directory } = job;
  const made = [MANIFEST_NAME, NEXT_MANIFEST_NAME].map((name) => join(directory, name));
  const newPath = (kind: "log" | "segment", number: number): string => {
    made.push(filePath(directory, kind, number));
    return made[made.length - 1];
  };
  try {
    for (const id of job.fileIds) {
      linkOrCopy(home, filePath(source, "segment", id), newPath("segment", id));
    }
    for (const { number, bytes } of job.logs) {
      createSynced(fileSystem, newPath("log", number), bytes);
    }
    fileSystem.syncDirectory(directory);
    writeManifest(fileSystem, directory, job.manifest);
  } catch (error) {
    for (const path of made) removeIfPossible(fileSystem, path);
    throw error;
  }
}

function linkOrCopy(fileSystem: FileSystem, from: string, to: string): void {
  try {
    return fileSystem.link(from, to);
  } catch {
    // Another device, or one without hard links. Any other cause will stop the copy too.
  }
  withFile(fileSystem, from, "read", (input) =>
    withFile(fileSystem, to, "create", (output) => {
      const size = input.size();
      const buffer = new Uint8Array(Math.min(size, MIB));
      for (let position = 0; position < size; position += buffer.length) {
        const chunk = buffer.subarray(0, size - position);
        readFully(input, from, chunk, position);
        writeFully(output, chunk, position);
      }
      output.sync();
    }));
}
