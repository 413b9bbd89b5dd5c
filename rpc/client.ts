/**
 * A client for an Amethyst server, with the embedded store's method names, types and error codes.
 *
 * @module
 */

import { systemClock } from "../engine/io/clock.ts";
import { Pacer } from "../engine/pacer.ts";
import { Connection } from "./client/connection.ts";
import { readAddresses, readSettings } from "./client/options.ts";
import { ConnectedStore } from "./client/remote_store.ts";
import type { ConnectOptions, RemoteStore } from "./client/types.ts";

export { AmethystError, type ErrorCode } from "../engine/errors.ts";
export type * from "../engine/types.ts";
export type { CallOptions, ClientTls, ConnectOptions, RemoteStore } from "./client/types.ts";

/**
 * Connects to the server at `host:port`. Rejects with `IO` if it cannot be reached or refuses the
 * credentials. From then on the client reconnects by itself. Given the nodes of a cluster, it uses
 * one at a time, and moves to the next when that fails.
 *
 * @example
 * ```ts ignore
 * import { connect } from "./client.ts";
 *
 * await using db = await connect("127.0.0.1:50051");
 * await db.put("colour", "violet");
 * ```
 */
export function connect(
  address: string | readonly string[],
  options: ConnectOptions = {},
): Promise<RemoteStore> {
  // A loop of refused calls to `connect` has a new pacer each time, so each starts in debt.
  const pacer = new Pacer(systemClock, () => {}, true);
  return pacer.call(async () => {
    const addresses = readAddresses(address);
    const settings = readSettings(options);
    const connection = new Connection(addresses, settings);
    await connection.open(settings.signal);
    return new ConnectedStore(connection, pacer);
  });
}
