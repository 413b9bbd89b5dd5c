import http, { type IncomingMessage, type ServerResponse } from "node:http";
import https from "node:https";
import type { AddressInfo } from "node:net";
import { ioError } from "../../engine/errors.ts";
import type { Store } from "../../engine/types.ts";
import { type AccessOptions, checkAccess, DEFAULT_HOST, formatAddress } from "../access.ts";
import { createGuard } from "./guard.ts";
import { plainText, type Reply } from "./reply.ts";
import { createRoutes } from "./routes.ts";

const MAX_CONNECTIONS = 256;

/** Sent with every reply. Should a key ever reach the page as markup, it still could not run. */
const SAFETY_HEADERS = {
  "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; " +
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; " +
    "frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "cross-origin-resource-policy": "same-origin",
  "cache-control": "no-store",
};

/** Where the status server listens, and whom it answers. */
export interface StatusServerOptions extends AccessOptions {
  /** 0 picks a free port. */
  port: number;
}

/** A running status server. */
export interface StatusServer {
  /** The address of the page. */
  url: string;
  /** Stops listening and drops open connections. The store stays open. */
  close(): Promise<void>;
}

/** Serves the status page and Prometheus metrics, under the same access rules as gRPC. */
export async function startStatusServer(
  store: Pick<Store, "stats">,
  options: StatusServerOptions,
): Promise<StatusServer> {
  checkAccess(options);
  const host = (options.host ?? DEFAULT_HOST).replace(/^\[(.*)\]$/, "$1");
  const server = await listen(store, { ...options, host }).catch((cause) => {
    throw ioError(`serve the status page on ${formatAddress(host, options.port)}`, cause);
  });
  const { port } = server.address() as AddressInfo;
  return {
    url: `${options.tls ? "https" : "http"}://${formatAddress(host, port)}/`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

async function listen(
  store: Pick<Store, "stats">,
  options: StatusServerOptions,
): Promise<http.Server> {
  const { tls, host, port } = options;
  const refusalOf = createGuard(options);
  const route = createRoutes(store);
  const handle = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    try {
      send(response, refusalOf(request.headers) ?? await route(request.method!, request.url!));
    } catch (error) {
      send(response, plainText(503, error instanceof Error ? error.message : String(error)));
    }
  };

  // Not Deno.serve, which cannot ask a client for its certificate.
  const server = tls
    ? https.createServer({ ...tls, requestCert: !!tls.ca, rejectUnauthorized: true }, handle)
    : http.createServer(handle);
  server.maxConnections = MAX_CONNECTIONS;
  await new Promise<void>((resolve, reject) => {
    // The listener stays, so that a failed accept later on does not take the process down.
    server.on("error", reject).listen(port, host, resolve);
  });
  return server;
}

function send(response: ServerResponse, { status, type, body, headers }: Reply): void {
  response.writeHead(status, { ...SAFETY_HEADERS, ...headers, "content-type": type }).end(body);
}
