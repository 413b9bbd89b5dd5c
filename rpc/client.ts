/**
 * A client for an Amethyst server, with the embedded store's method names, types and error codes.
 *
 * @module
 */

import { checkFields, describe } from "../engine/arguments/checks.ts";
import { invalidArgument } from "../engine/errors.ts";
import { checkToken } from "./access.ts";
import { Connection } from "./client/connection.ts";
import { ConnectedStore } from "./client/remote_store.ts";
import type { ConnectOptions, RemoteStore } from "./client/types.ts";

export { AmethystError, type ErrorCode } from "../engine/errors.ts";
export type * from "../engine/types.ts";
export type { ClientTls, ConnectOptions, RemoteStore } from "./client/types.ts";

/** Timers hold 31 bits. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/**
 * Connects to the server at `host:port`. Rejects with `IO` if it cannot be reached or refuses the
 * credentials. From then on the client reconnects by itself.
 *
 * @example
 * ```ts ignore
 * import { connect } from "./client.ts";
 *
 * await using db = await connect("127.0.0.1:50051");
 * await db.put("colour", "violet");
 * ```
 */
export async function connect(address: string, options: ConnectOptions = {}): Promise<RemoteStore> {
  checkAddress(address);
  checkOptions(options);
  const connection = new Connection(address, options);
  try {
    await connection.probe();
  } catch (error) {
    connection.close();
    throw error;
  }
  return new ConnectedStore(connection);
}

function checkAddress(address: string): void {
  const port = Number(/^(?:[\w.-]+|\[[\da-f:.]+\]):(\d+)$/i.exec(address)?.[1]);
  if (port >= 1 && port <= 65535) return;
  throw invalidArgument(
    `Cannot connect to ${describe(address)}: give host:port, such as "127.0.0.1:50051".`,
  );
}

function checkOptions(options: ConnectOptions): void {
  checkFields(options, ["token", "tls", "reconnectMs"], "the options");
  const { token, tls = false, reconnectMs = 0 } = options;
  if (token !== undefined) checkToken(token);
  if (typeof tls !== "boolean") checkFields(tls, ["ca", "cert", "key"], "the tls option");
  if (!(Number.isFinite(reconnectMs) && reconnectMs >= 0 && reconnectMs <= MAX_DELAY_MS)) {
    throw invalidArgument(
      `reconnectMs must be from 0 to ${MAX_DELAY_MS}, not ${describe(reconnectMs)}.`,
    );
  }
}
