/** How long a server may send nothing, not even the answer to a ping, before it counts as lost. */

import { KIB } from "../../engine/limits.ts";
import { localStatus } from "../failures.ts";
import { grpc } from "../grpc.ts";

const LEAST_SILENCE_MS = 3_000;
const MOST_SILENCE_MS = 60_000;
/** A server says nothing while it decodes and applies a batch, which it does faster than this. */
const REQUEST_BYTES_PER_MS = KIB;

export function allowedSilenceMs(patienceMs: number, unansweredBytes = 0): number {
  const workMs = Math.floor(unansweredBytes / REQUEST_BYTES_PER_MS);
  return Math.min(Math.max(patienceMs, LEAST_SILENCE_MS) + workMs, MOST_SILENCE_MS);
}

export function silenceStatus(waitedMs: number): grpc.StatusObject {
  return localStatus(grpc.status.UNAVAILABLE, `It has not answered for ${waitedMs} ms`);
}
