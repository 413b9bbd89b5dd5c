/**
 * How a client says that it is still reading a scan. Flow control shows that only once a whole
 * window has been read, which a slow reader may not manage within the server's idle time. So a
 * scan's headers offer a ping that stands for it. To ignore the offer is harmless.
 */

import { Buffer } from "node:buffer";
import { grpc } from "./grpc.ts";

const HEADER = "amethyst-heartbeat";

export interface Heartbeat {
  /** The 8 bytes of the ping. */
  readonly payload: Buffer;
  readonly intervalMs: number;
}

export function heartbeatToHeaders({ payload, intervalMs }: Heartbeat): grpc.Metadata {
  const headers = new grpc.Metadata();
  headers.set(HEADER, `${payload.toString("hex")} ${intervalMs}`);
  return headers;
}

export function heartbeatFromHeaders(headers: grpc.Metadata): Heartbeat | undefined {
  const parts = /^([\da-f]{16}) ([1-9]\d{0,8})$/.exec(String(headers.get(HEADER)[0]));
  if (!parts) return undefined;
  return { payload: Buffer.from(parts[1], "hex"), intervalMs: Number(parts[2]) };
}
