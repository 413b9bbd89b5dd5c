import type { Clock } from "../io/clock.ts";
import { filePath } from "../io/file_names.ts";
import { type FileSystem, mustSync, removeIfPossible, withFile } from "../io/file_system.ts";
import { removeUnlessFollowed } from "../io/followed_files.ts";
import { Home } from "../io/home.ts";
import { SegmentFiles } from "../io/segment_files.ts";
import { writeManifest } from "../metadata/manifest.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import { TableWriter } from "../sstable/table_writer.ts";
import { writeCheckpoint } from "./checkpoint_writer.ts";
import { flush } from "./flush.ts";
import {
  type CommitJob,
  type FlushJob,
  type Job,
  type MergeJob,
  type Outcome,
  toFailure,
} from "./jobs.ts";
import { merge } from "./merge.ts";

/** Runs a job to its end on this thread. Failure is an outcome, never an exception. */
export function runJob(job: Job, system: FileSystem, clock: Clock): Outcome {
  const startMs = clock.monotonicMs();
  const fileSystem = new Home(system, job);
  try {
    let file: FileInfo | undefined;
    let followed: number[] | undefined;
    if (job.type === "commit") followed = commit(job, fileSystem);
    else if (job.type === "checkpoint") writeCheckpoint(job, system, fileSystem);
    else file = writeTable(job, fileSystem, clock);
    return { file, followed, elapsedMs: clock.monotonicMs() - startMs };
  } catch (error) {
    return { elapsedMs: clock.monotonicMs() - startMs, failure: toFailure(job, error) };
  }
}

/** The file is durable on return. One whose own sync fails is given up, so a retry is safe. */
function writeTable(
  job: FlushJob | MergeJob,
  fileSystem: FileSystem,
  clock: Clock,
): FileInfo | undefined {
  const { directory, fileId } = job;
  const path = filePath(directory, "segment", fileId);
  const info = withFile(fileSystem, path, "create", (file) => {
    const writer = new TableWriter(file, fileId, job.settings);
    return job.type === "flush"
      ? writer.finish(flush(job, fileSystem, writer), true)
      : writer.finish(merge(job, new SegmentFiles(fileSystem, directory, clock), writer), false);
  });
  if (info === undefined) fileSystem.remove(path);
  // For a flush this also covers the name of the next log, which the manifest is about to need.
  mustSync(directory, () => fileSystem.syncDirectory(directory));
  return info;
}

/** Returns the segment files that followers keep. */
function commit(
  { directory, manifest, logs, fileIds }: CommitJob,
  fileSystem: FileSystem,
): number[] {
  if (manifest !== undefined) writeManifest(fileSystem, directory, manifest);
  const followed = fileIds.filter((id) =>
    !removeUnlessFollowed(fileSystem, filePath(directory, "segment", id))
  );
  for (const log of logs) removeIfPossible(fileSystem, filePath(directory, "log", log));
  return followed;
}
