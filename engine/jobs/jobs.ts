/** Background jobs and their outcomes. They are plain data, so any thread can run them. */

import type { DeletedRange } from "../keys/deleted_ranges.ts";
import type { KeyRange } from "../keys/key_range.ts";
import { AmethystError, DamageError, type ErrorCode, ioError } from "../errors.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import type { TableSettings } from "../sstable/table_writer.ts";

interface TableJob {
  readonly directory: string;
  readonly fileId: number;
  readonly settings: TableSettings;
}

/** Writes a frozen memtable to one file. */
export interface FlushJob extends TableJob {
  readonly type: "flush";
  /** The memtable's arena, which is shared and not copied. */
  readonly log: Uint8Array;
  /** Where the newest entry of each key is. */
  readonly offsets: Uint32Array;
  readonly deleted: DeletedRange[];
}

export interface MergePart {
  readonly range: KeyRange;
  /** Newest first. */
  readonly inputs: readonly FileInfo[];
  /** Nothing older lies beneath the inputs, so dead entries can go. */
  readonly isBottom: boolean;
}

/** Merges each part, in key order, into one file. */
export interface MergeJob extends TableJob {
  readonly type: "merge";
  readonly parts: readonly MergePart[];
  readonly nowMs: number;
}

/** Replaces the manifest, if there is a new one, and only then removes files. */
export interface CommitJob {
  readonly type: "commit";
  readonly directory: string;
  readonly manifest: Uint8Array | undefined;
  readonly remove: readonly string[];
}

/** Makes a store in `directory` of the files of the one in `source`. */
export interface CheckpointJob {
  readonly type: "checkpoint";
  readonly source: string;
  readonly directory: string;
  readonly fileIds: readonly number[];
  readonly logs: readonly { readonly number: number; readonly bytes: Uint8Array }[];
  readonly manifest: Uint8Array;
}

export type Job = FlushJob | MergeJob | CommitJob | CheckpointJob;

/** An error, in a form that crosses threads. */
export interface Failure {
  readonly code: ErrorCode;
  readonly message: string;
  readonly damage?: { readonly path: string; readonly problem: string };
  /** The job did not fail: its Worker did. */
  readonly isLost?: boolean;
}

export interface Outcome {
  /** What a flush or a merge wrote, unless nothing was left. */
  readonly file?: FileInfo;
  readonly elapsedMs: number;
  readonly failure?: Failure;
}

const ACTIONS: Record<Job["type"], string> = {
  flush: "flush the memtable in",
  merge: "merge segments in",
  commit: "write the manifest in",
  checkpoint: "make a checkpoint in",
};

export function toFailure(job: Job, cause: unknown): Failure {
  const error = ioError(`${ACTIONS[job.type]} "${job.directory}"`, cause);
  const { code, message } = error;
  if (!(error instanceof DamageError)) return { code, message };
  return { code, message, damage: { path: error.path, problem: error.problem } };
}

export function toError({ code, message, damage }: Failure): AmethystError {
  return damage ? new DamageError(damage.path, damage.problem) : new AmethystError(code, message);
}
