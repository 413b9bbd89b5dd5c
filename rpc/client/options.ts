/** Reads the options that only the client has. Each field is taken once, by name. */

import { checkFields, describe } from "../../engine/arguments/checks.ts";
import { invalidArgument } from "../../engine/errors.ts";
import { checkToken } from "../access.ts";
import { isLocal } from "../consistency.ts";
import type { CallOptions, ClientTls, ConnectOptions } from "./types.ts";

export const CALL_FIELDS: readonly string[] = ["timeoutMs", "signal"];

const DEFAULT_RECONNECT_MS = 10_000;
/** Timers hold 31 bits. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** The options of `connect`, checked and with their defaults filled in. */
export interface Settings {
  readonly token: string | undefined;
  readonly tls: ClientTls | undefined;
  readonly isLocal: boolean;
  readonly reconnectMs: number;
  readonly timeoutMs: number;
  readonly signal: AbortSignal | undefined;
}

export function readAddresses(given: string | readonly string[]): string[] {
  const addresses: string[] = Array.isArray(given) ? [...given] : [given];
  if (addresses.length === 0) {
    throw invalidArgument("Cannot connect: the list of addresses is empty.");
  }
  addresses.forEach(checkAddress);
  return addresses;
}

function checkAddress(address: string): void {
  const parts = typeof address === "string" && /^(?:[\w.-]+|\[[\da-f:.]+\]):(\d+)$/i.exec(address);
  if (parts && Number(parts[1]) >= 1 && Number(parts[1]) <= 65535) return;
  throw invalidArgument(
    `Cannot connect to ${describe(address)}: give host:port, such as "127.0.0.1:50051".`,
  );
}

export function readSettings(options: ConnectOptions = {}): Settings {
  checkFields(
    options,
    ["token", "tls", "consistency", "reconnectMs", ...CALL_FIELDS],
    "the options",
  );
  const { token, tls, consistency, reconnectMs = DEFAULT_RECONNECT_MS } = options;
  if (token !== undefined) checkToken(token);
  if (!(Number.isFinite(reconnectMs) && reconnectMs >= 0 && reconnectMs <= MAX_DELAY_MS)) {
    throw invalidArgument(
      `reconnectMs must be from 0 to ${MAX_DELAY_MS}, not ${describe(reconnectMs)}.`,
    );
  }
  const { timeoutMs = Infinity, signal } = readCallFields(options);
  return {
    token,
    tls: readTls(tls),
    isLocal: isLocal(consistency),
    reconnectMs,
    timeoutMs,
    signal,
  };
}

/** For options whose names have been checked, because they hold other fields too. */
export function readCallFields({ timeoutMs, signal }: CallOptions = {}): CallOptions {
  if (timeoutMs !== undefined) checkTimeout(timeoutMs);
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw invalidArgument(`signal must be an AbortSignal, not ${describe(signal)}.`);
  }
  return { timeoutMs, signal };
}

export function readCallOptions(options: CallOptions | undefined): CallOptions {
  // Like the embedded store, ignore the index that `keys.map(db.get, db)` passes.
  if (typeof options !== "object" || options === null) return {};
  checkFields(options, CALL_FIELDS, "the options");
  return readCallFields(options);
}

function readTls(tls: boolean | ClientTls = false): ClientTls | undefined {
  if (typeof tls === "boolean") return tls ? {} : undefined;
  checkFields(tls, ["ca", "cert", "key"], "the tls option");
  const { ca, cert, key } = tls;
  return { ca, cert, key };
}

function checkTimeout(timeoutMs: number): void {
  if (timeoutMs === Infinity) return;
  if (Number.isFinite(timeoutMs) && timeoutMs > 0 && timeoutMs <= MAX_DELAY_MS) return;
  throw invalidArgument(
    `timeoutMs must be above 0 and at most ${MAX_DELAY_MS}, or Infinity, ` +
      `not ${describe(timeoutMs)}.`,
  );
}
