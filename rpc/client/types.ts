/** The options and result of `connect`. */

import type { Stats, Store } from "../../engine/types.ts";

/** A client's TLS material, as PEM text. */
export interface ClientTls {
  /** The authority that signed the server's certificate. Default: the public authorities. */
  ca?: string;
  /** The client's certificate chain, for a server that requires one. */
  cert?: string;
  /** Its private key. */
  key?: string;
}

/** Options of `connect`. An unknown one is an error. */
export interface ConnectOptions {
  /** The server's bearer token. */
  token?: string;
  /** Use TLS: `true` trusts the public authorities. Default: plain text. */
  tls?: boolean | ClientTls;
  /** How long a call waits for a lost connection to come back. Default 10,000. */
  reconnectMs?: number;
}

/**
 * A store on a server: the embedded store without its synchronous reads and snapshots. Calls that
 * are in flight together may take effect in any order.
 */
export interface RemoteStore
  extends Omit<Store, "getSync" | "scanSync" | "snapshot" | "stats" | "checkpoint" | "close"> {
  /** Reports amplification, switches and segments. */
  stats(): Promise<Stats>;
  /** Copies this moment into the directory `name` under the server's `--backup-dir`. */
  checkpoint(name: string): Promise<void>;
  /** Waits for calls in flight, ends open scans, and disconnects. The server keeps running. */
  close(): Promise<void>;
}
