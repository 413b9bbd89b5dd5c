/** Background jobs and their outcomes. They are plain data, so any thread can run them. */

import type { Address } from "../io/home.ts";
import type { KeyRange } from "../keys/key_range.ts";
import { AmethystError, DamageError, type ErrorCode, ioError, LastingError } from "../errors.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import type { TableSettings } from "../sstable/table_writer.ts";

export interface TableJob extends Address {
  readonly fileId: number;
  readonly settings: TableSettings;
}

/** Writes a frozen memtable to one file. */
export interface FlushJob extends TableJob {
  readonly type: "flush";
  readonly logNumber: number;
  readonly logBytes: number;
  /**
   * A copy of the memtable's arena, to use in place of its log. As a rule the log is read: a copy
   * would hold up the caller, and memory that is shared with a Worker cannot be freed at will.
   */
  readonly log: Uint8Array | undefined;
  /** Where the newest entry of each key is. */
  readonly offsets: Uint32Array;
  /** Where the range tombstones are. */
  readonly rangeOffsets: Uint32Array;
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
export interface CommitJob extends Address {
  readonly type: "commit";
  readonly manifest: Uint8Array | undefined;
  /** The logs and the segment files to remove. */
  readonly logs: readonly number[];
  readonly fileIds: readonly number[];
}

/** Makes a store in `target` of the files of this one. */
export interface CheckpointJob extends Address {
  readonly type: "checkpoint";
  readonly target: string;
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
  /** Trying again is not safe. */
  readonly isLasting?: boolean;
  /** The job did not fail: its Worker did. */
  readonly isLost?: boolean;
}

export interface Outcome {
  /** What a flush or a merge wrote, unless nothing was left. */
  readonly file?: FileInfo;
  /** The files that a commit left, because followers hold them. */
  readonly followed?: readonly number[];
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
  const directory = job.type === "checkpoint" ? job.target : job.directory;
  const error = ioError(`${ACTIONS[job.type]} "${directory}"`, cause);
  const { code, message } = error;
  if (!(error instanceof DamageError)) {
    return { code, message, isLasting: error instanceof LastingError };
  }
  return { code, message, damage: { path: error.path, problem: error.problem } };
}

/** The memory that belongs to the job alone, and so can move to a Worker without a copy. */
export function transferables(job: Job): ArrayBuffer[] {
  const arrays = job.type === "flush"
    ? [job.offsets, job.log ?? []].flat()
    : job.type === "checkpoint"
    ? job.logs.map((log) => log.bytes)
    : [];
  return arrays.map(({ buffer }) => buffer as ArrayBuffer);
}

export function toError({ code, message, damage, isLasting }: Failure): AmethystError {
  if (isLasting) return new LastingError(message);
  return damage ? new DamageError(damage.path, damage.problem) : new AmethystError(code, message);
}
