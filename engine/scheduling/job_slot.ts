import { type AmethystError, LastingError } from "../errors.ts";
import { filePath } from "../io/file_names.ts";
import { removeIfPossible } from "../io/file_system.ts";
import type { StoreState } from "../metadata/store_state.ts";
import { type Failure, type Job, type Outcome, type TableJob, toError } from "../jobs/jobs.ts";
import type { JobRunner } from "../workers/runner.ts";

const FIRST_RETRY_MS = 100;
const LAST_RETRY_MS = 10_000;

/** Room for one running job of a kind. After a failure it stays shut, for longer each time. */
export class JobSlot {
  isRunning = false;
  /** Why the last job failed. It stands until one succeeds. */
  error: AmethystError | undefined;
  /** Set for good by a failure that must not be retried. */
  failure: LastingError | undefined;
  private backoffMs = 0;
  private retryAtMs = 0;

  /** `onChange` is called after each outcome has been dealt with. */
  constructor(
    private readonly state: StoreState,
    private readonly runner: JobRunner,
    private readonly onChange: () => void,
  ) {}

  get isFree(): boolean {
    if (this.isRunning) return false;
    return this.error === undefined || this.state.clock.monotonicMs() >= this.retryAtMs;
  }

  /** Forgets the last failure, so that the next job starts at once. */
  reset(): void {
    this.error = undefined;
    this.backoffMs = 0;
  }

  run(job: Job, done: (outcome: Outcome) => void): void {
    this.isRunning = true;
    this.runner.submit(job, (outcome) => {
      this.isRunning = false;
      if (outcome.failure === undefined) this.reset();
      else this.fail(job, outcome.failure);
      done(outcome);
      this.onChange();
    });
  }

  private fail(job: Job, failure: Failure): void {
    const { clock, fileSystem, directory } = this.state;
    // Here and not in the job, which cannot clear up after a Worker that has died.
    if ("fileId" in job) removeIfPossible(fileSystem, filePath(directory, "segment", job.fileId));
    // The runner has another way to run the next.
    if (failure.isLost) return;
    this.error = toError(failure);
    if (this.error instanceof LastingError) this.failure ??= this.error;
    this.backoffMs = Math.min(LAST_RETRY_MS, Math.max(FIRST_RETRY_MS, this.backoffMs * 2));
    this.retryAtMs = clock.monotonicMs() + this.backoffMs;
  }
}

/** The fields of a job that writes a new segment file. */
export function newTable(state: StoreState): TableJob {
  const { fileSystem, storeId, tracker, settings: { bloomBitsPerKey, compression } } = state;
  return {
    ...fileSystem.address,
    fileId: tracker.nextFileId++,
    settings: { storeId, bloomBitsPerKey, compression },
  };
}
