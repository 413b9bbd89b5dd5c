import type { Store } from "../../engine/types.ts";
import type { TlsSettings } from "../access.ts";

/** Where the status server listens, and whom it answers. */
export interface StatusServerOptions {
  host: string;
  /** 0 picks a free port. */
  port: number;
  tls?: TlsSettings;
  token?: string;
  /** Allows listening beyond loopback with neither a token nor client certificates. */
  insecure?: boolean;
}

/** A running status server. */
export interface StatusServer {
  /** The address of the page. */
  url: string;
  close(): Promise<void>;
}

/** Serves the status page and Prometheus metrics. Closing it leaves the store open. */
export function startStatusServer(
  _store: Store,
  _options: StatusServerOptions,
): Promise<StatusServer> {
  return Promise.reject(new Error("This build has no status server."));
}
