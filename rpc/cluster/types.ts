import type { Options } from "../../engine/types.ts";
import type { NatsOptions } from "./nats.ts";

export interface NodeOptions {
  directory: string;
  engine: Options;
  nats: NatsOptions;
  cluster: string;
  /** For a stream that has to be created. */
  replicas: number;
  /** Calls fail once none of the node's messages has come back for this long. */
  quorumTimeoutMs: number;
  /** A checkpoint is made when the stream has grown by this, or by the size of the last if that is more. */
  checkpointBytes: number;
  /** Takes a line for the operator. */
  onNotice(text: string): void;
}
