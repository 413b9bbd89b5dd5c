/**
 * nghttp2 takes a connection for hostile, and cuts all its calls off, after about 1,000 resets or
 * 1,000 frames for streams that were reset. Abandoned scans produce both, so a client moves to a
 * new connection before its scans could add up to that.
 */

import { KIB } from "../../engine/limits.ts";
import type { grpc } from "../grpc.ts";

/** Bounds what is in flight when a scan is abandoned: about 16 frames. */
export const FLOW_CONTROL_WINDOW_BYTES = 256 * KIB;
const MAX_UNFINISHED_SCANS = 32;

/** One grpc-js client, which once retired is closed as soon as its last call ends. */
export class Lease {
  readonly client: grpc.Client;
  /** Scans that are running or did not reach their end. */
  unfinishedScans = 0;
  #calls = 0;
  #retired = false;

  constructor(client: grpc.Client) {
    this.client = client;
  }

  get isSpent(): boolean {
    return this.unfinishedScans >= MAX_UNFINISHED_SCANS;
  }

  begin(): void {
    this.#calls++;
  }

  end(): void {
    if (--this.#calls === 0 && this.#retired) this.client.close();
  }

  retire(): void {
    this.#retired = true;
    if (this.#calls === 0) this.client.close();
  }
}
