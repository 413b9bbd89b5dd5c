/** The NATS libraries, and connecting with them. */

import { setTimeout as sleep } from "node:timers/promises";
import { AuthorizationError, connect, credsAuthenticator } from "npm:@nats-io/transport-node@3.4.0";
import type { NatsConnection, NodeConnectionOptions } from "npm:@nats-io/transport-node@3.4.0";
import { AmethystError } from "../../engine/errors.ts";

export * as jetstream from "npm:@nats-io/jetstream@3.4.0";
export { type ObjectInfo, type ObjectStore, Objm } from "npm:@nats-io/obj@3.4.0";
export type { NatsConnection };

export interface NatsOptions {
  /** Each is `host:port`. */
  servers: string[];
  user?: string;
  pass?: string;
  token?: string;
  /** The text of a credentials file. */
  creds?: string;
  /** PEM text. */
  tls?: { ca?: string; cert?: string; key?: string };
}

const RETRY_MS = 250;
/** A server that is frozen keeps its connections open, and only pings find it out. */
const LIVENESS = { pingInterval: 1000, maxPingOut: 2, timeout: 2000 };
/** The first that can sync each message, and does not erase a stream in a crash. */
const FIRST_SAFE_VERSION = "2.10.23";

/** Tries for `limitMs`. The connection then comes back by itself, however long that takes. */
export async function connectNats(
  { creds, ...options }: NatsOptions,
  limitMs: number,
): Promise<NatsConnection> {
  const settings: NodeConnectionOptions = {
    ...options,
    ...LIVENESS,
    name: "amethyst",
    authenticator: creds === undefined
      ? undefined
      : credsAuthenticator(new TextEncoder().encode(creds)),
    maxReconnectAttempts: -1,
    reconnectTimeWait: RETRY_MS,
    ignoreClusterUpdates: true,
    ignoreAuthErrorAbort: true,
  };
  for (const endMs = performance.now() + limitMs;; await sleep(RETRY_MS)) {
    try {
      return await connect(settings);
    } catch (cause) {
      const { message } = cause as Error;
      const isFinal = cause instanceof AuthorizationError || /tls|certificate/i.test(message);
      if (!isFinal && performance.now() < endMs) continue;
      throw new AmethystError(
        "IO",
        `Cannot connect to NATS at ${options.servers.join(", ")}: ${message}`,
        { cause },
      );
    }
  }
}

export function versionWarning(version: string): string | undefined {
  if (version.localeCompare(FIRST_SAFE_VERSION, "en", { numeric: true }) >= 0) return undefined;
  return `NATS ${version} can lose acknowledged writes in a power failure. ` +
    `That takes ${FIRST_SAFE_VERSION} or later to prevent, with "sync_interval: always".`;
}
