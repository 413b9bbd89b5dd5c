import type { Check } from "./commit.ts";
import type { Database, PendingStep } from "./database.ts";

/** One handle's use of a database, from `openKv` to `close`. */
export class Session {
  private readonly aborter = new AbortController();
  private closing: Promise<void> | undefined;

  constructor(
    private readonly shared: Database,
    private readonly sync: boolean,
    private readonly release: () => Promise<void>,
  ) {}

  /** Throws once the session is closed. */
  get database(): Database {
    if (this.isClosed) throw new Deno.errors.BadResource("Cannot use the database: it is closed.");
    return this.shared;
  }

  get isClosed(): boolean {
    return this.closing !== undefined;
  }

  /** Aborts at `close`. */
  get signal(): AbortSignal {
    return this.aborter.signal;
  }

  commit(checks: Check[], steps: PendingStep[]): Promise<string | undefined> {
    return this.database.commit(checks, steps, this.sync);
  }

  close(): Promise<void> {
    this.aborter.abort();
    return this.closing ??= this.release();
  }
}
