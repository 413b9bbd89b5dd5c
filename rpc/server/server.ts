/** The gRPC server: binds, secures and drains. */

import { Buffer } from "node:buffer";
import { AmethystError } from "../../engine/errors.ts";
import type { Store } from "../../engine/types.ts";
import {
  type AccessOptions,
  checkAccess,
  checkTls,
  DEFAULT_HOST,
  formatAddress,
  type ServerTls,
} from "../access.ts";
import { grpc } from "../grpc.ts";
import * as limits from "../limits.ts";
import { type Backend, singleStore } from "./backend.ts";
import { addHealth } from "./health.ts";
import { addReflection } from "./reflection.ts";
import { manageSessions } from "./sessions.ts";
import { addStoreService } from "./store_service.ts";
import { tokenGate } from "./token_gate.ts";
import type { RunningServer, ServerOptions } from "./types.ts";

export type { RunningServer, ServerOptions };

const DEFAULT_PORT = 50051;
const DEFAULT_DRAIN_MS = 10_000;

/**
 * Serves a store. Writes are as durable as the store's `sync` option makes them, and closing the
 * store, after the server, is left to the caller.
 */
export function startServer(store: Store, options?: ServerOptions): Promise<RunningServer> {
  return serveBackend(singleStore(store), options);
}

export async function serveBackend(
  backend: Backend,
  options: ServerOptions = {},
): Promise<RunningServer> {
  checkAccess(options);
  const { host = DEFAULT_HOST, token, drainMs = DEFAULT_DRAIN_MS } = options;
  const credentials = serverCredentials(options.tls);
  const server = new grpc.Server({
    "grpc.max_receive_message_length": limits.MAX_MESSAGE_BYTES,
    "grpc.max_concurrent_streams": limits.MAX_CALLS_PER_CONNECTION,
    // Without channelz grpc-js keeps no list of connections, and forceShutdown closes none.
    "grpc.enable_channelz": 1,
    interceptors: token === undefined ? [] : [tokenGate(token)],
  });
  manageSessions(server);
  const stopping = new AbortController();
  addStoreService(server, backend, options, stopping.signal);
  addReflection(server);
  const announceShutdown = addHealth(server, backend);
  const port = await bind(server, formatAddress(host, options.port ?? DEFAULT_PORT), credentials)
    .catch((error) => {
      announceShutdown();
      throw error;
    });

  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => {
    if (!closing) announceShutdown();
    stopping.abort(
      new AmethystError("CLOSED", "Cannot go on with the watch: the server is stopping."),
    );
    return closing ??= drain(server, drainMs);
  };
  return { address: formatAddress(host, port), port, close, [Symbol.asyncDispose]: close };
}

/** Throws what a start would, for its TLS files or for any of the ports. */
export async function checkCanListen(
  { host = DEFAULT_HOST, tls }: AccessOptions,
  ...ports: (number | undefined)[]
): Promise<void> {
  const credentials = serverCredentials(tls);
  for (const port of ports.filter((port) => port !== undefined)) {
    const server = new grpc.Server();
    await bind(server, formatAddress(host, port), credentials);
    await drain(server, 0);
  }
}

function serverCredentials(tls: ServerTls | undefined): grpc.ServerCredentials {
  if (!tls) return grpc.ServerCredentials.createInsecure();
  checkTls(tls);
  const pair = { cert_chain: Buffer.from(tls.cert), private_key: Buffer.from(tls.key) };
  // Never null: Deno would then send every public root as part of the chain, which clients refuse.
  const authority = Buffer.from(tls.ca ?? "");
  return grpc.ServerCredentials.createSsl(authority, [pair], tls.ca !== undefined);
}

function bind(
  server: grpc.Server,
  address: string,
  credentials: grpc.ServerCredentials,
): Promise<number> {
  // grpc-js would print a failure to bind as well as report it.
  if (!Deno.env.has("GRPC_VERBOSITY")) grpc.setLogVerbosity(grpc.logVerbosity.NONE);
  return new Promise((resolve, reject) => {
    server.bindAsync(address, credentials, (cause, port) => {
      if (!cause) return resolve(port);
      server.forceShutdown();
      const problem = cause.message.includes("EADDRINUSE")
        ? "the port is in use. Stop what is using it, or choose another with --port."
        : /errors: \[(.*)\]$/.exec(cause.message)?.[1] ?? cause.message;
      reject(new AmethystError("IO", `Cannot listen on ${address}: ${problem}`, { cause }));
    });
  });
}

function drain(server: grpc.Server, deadlineMs: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => {
      server.forceShutdown();
      resolve();
    }, deadlineMs);
    server.tryShutdown(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}
