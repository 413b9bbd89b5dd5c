/** The options and result of `startServer`. */

import type { AccessOptions } from "../access.ts";

/** Options of `startServer`. */
export interface ServerOptions extends AccessOptions {
  /** Default 50051; 0 picks a free one. */
  port?: number;
  /** The only directory under which Checkpoint writes. Without it, Checkpoint is refused. */
  backupDir?: string;
  /** How long `close` lets running calls finish before it cuts them off. Default 10,000. */
  drainMs?: number;
  /** Most scans and counts that may run at once, and most watches. Default 256. */
  maxScans?: number;
  /** A scan or a watch whose client takes no message for this long is ended. Default 60,000. */
  scanIdleMs?: number;
}

/** A listening server. */
export interface RunningServer extends AsyncDisposable {
  /** `host:port`, as `connect` takes it. */
  address: string;
  /** The port that was bound. */
  port: number;
  /** Refuses new calls and waits up to `drainMs` for running ones. The store stays open. */
  close(): Promise<void>;
}
