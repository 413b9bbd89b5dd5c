/** A client's way to a server: carries calls, and outlives the connections beneath it. */

import type { Buffer } from "node:buffer";
import { invalidArgument } from "../../engine/errors.ts";
import { fromStatus } from "../failures.ts";
import { grpc } from "../grpc.ts";
import { MAX_MESSAGE_BYTES } from "../limits.ts";
import {
  type Method,
  type Reply,
  type Request,
  type UnaryMethod,
  WRITE_METHODS,
} from "../messages.ts";
import { storeService } from "../schema.ts";
import { endpointOf } from "./channel.ts";
import { Deadline } from "./deadline.ts";
import { Dialer, REDIAL_MS } from "./dialer.ts";
import type { Lease } from "./lease.ts";
import { allowedSilenceMs } from "./silence.ts";
import type { Settings } from "./options.ts";
import type { CallOptions } from "./types.ts";

/** Sent again if the connection breaks under them. A write is not: it may have been applied. */
const READS: ReadonlySet<Method> = new Set([
  "Get",
  "GetMany",
  "GetEntry",
  "Has",
  "Count",
  "ApproximateSize",
  "Stats",
]);
export const WRITES: ReadonlySet<Method> = new Set(WRITE_METHODS);
/** These take as long as the store is large, so no timeout that suits other calls suits them. */
const MAINTENANCE: ReadonlySet<Method> = new Set(["Flush", "Compact", "Settle", "Checkpoint"]);

/** How often a call is sent again because a connection ended before it took the call. */
export const MAX_RESENDS = 3;

/** Where a call is: on a connection, or waiting for one. */
interface Progress {
  lease?: Lease;
}

export class Connection {
  readonly address: string;
  /** For calls that have none of their own. */
  readonly timeoutMs: number;
  readonly #reconnectMs: number;
  readonly #silenceMs: number;
  readonly #dialer: Dialer;

  constructor(addresses: string[], settings: Settings) {
    const { reconnectMs, timeoutMs } = settings;
    this.address = addresses.join(" or ");
    this.timeoutMs = timeoutMs;
    this.#reconnectMs = reconnectMs;
    this.#silenceMs = allowedSilenceMs(reconnectMs);
    this.#dialer = new Dialer(
      addresses.map((address) => endpointOf(address, settings)),
      this.#silenceMs,
    );
  }

  /** Makes the first connection, without waiting for a server to appear. */
  async open(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    using deadline = new Deadline(this.timeoutMs, signal);
    try {
      await this.#dialer.dial({ retryMs: 0, limitMs: this.#silenceMs }, deadline.signal);
    } catch (status) {
      this.close();
      signal?.throwIfAborted();
      throw fromStatus(status as grpc.StatusObject, this.address);
    }
  }

  async call<Name extends UnaryMethod>(
    name: Name,
    request: Request<Name>,
    options: CallOptions,
  ): Promise<Reply<Name>> {
    const message = encode(name, request);
    options.signal?.throwIfAborted();
    const progress: Progress = {};
    using deadline = this.#deadline(name, options, progress);
    try {
      return await this.#deliver(name, message, progress, deadline?.signal);
    } catch (error) {
      options.signal?.throwIfAborted();
      const status = error as grpc.StatusObject;
      const isInDoubt = WRITES.has(name) &&
        (deadline?.signal.aborted || (progress.lease && !wasNeverTaken(status)));
      const doubt = isInDoubt ? "The write is in doubt: it may or may not have been applied." : "";
      throw fromStatus(status, this.address, doubt);
    }
  }

  /** The connection, if there is one that takes calls. */
  get lease(): Lease | undefined {
    return this.#dialer.lease;
  }

  /** Resolves to a new connection. Rejects with a status, or with the signal's reason. */
  dial(signal?: AbortSignal): Promise<Lease> {
    const retryMs = this.#reconnectMs;
    return this.#dialer.dial({ retryMs, limitMs: Math.max(retryMs, REDIAL_MS) }, signal);
  }

  close(): void {
    this.#dialer.close();
  }

  async #deliver<Name extends UnaryMethod>(
    name: Name,
    message: Buffer,
    progress: Progress,
    signal: AbortSignal | undefined,
  ): Promise<Reply<Name>> {
    for (let resends = MAX_RESENDS, retries = READS.has(name) ? 1 : 0;;) {
      progress.lease = undefined;
      const lease = this.lease ?? await this.dial(signal);
      signal?.throwIfAborted();
      progress.lease = lease;
      try {
        return await lease.call(name, message, signal);
      } catch (error) {
        signal?.throwIfAborted();
        const status = error as grpc.StatusObject;
        if (wasNeverTaken(status) && resends-- > 0) continue;
        if (retries-- === 0 || !isConnectionLoss(status)) throw status;
        // grpc-js may not have noticed yet.
        if (status.code === grpc.status.INTERNAL) lease.retire();
      }
    }
  }

  #deadline(name: Method, options: CallOptions, progress: Progress): Deadline | undefined {
    const { timeoutMs = this.timeoutMs, signal } = options;
    if (timeoutMs === Infinity && signal === undefined) return undefined;
    if (options.timeoutMs !== undefined || !MAINTENANCE.has(name)) {
      return new Deadline(timeoutMs, signal);
    }
    // The client's timeout then bounds how long the server takes to answer a ping.
    let bytesRead = this.lease?.ping();
    return new Deadline(timeoutMs, signal, () => {
      const before = bytesRead;
      bytesRead = progress.lease?.ping();
      return bytesRead !== undefined && bytesRead !== before;
    });
  }
}

/** Encoding before any wait is what frees the caller's buffers as soon as the call returns. */
export function encode<Name extends Method>(name: Name, request: Request<Name>): Buffer {
  const message = storeService[name].requestSerialize(request);
  if (message.length <= MAX_MESSAGE_BYTES) return message;
  throw invalidArgument(
    `Cannot send a request of ${message.length} bytes: the limit is ${MAX_MESSAGE_BYTES}.`,
  );
}

/**
 * grpc-js says this only when it finds no connection for a call that has not been sent, or that a
 * server refused unread. Even a write is then safe to send again.
 */
export function wasNeverTaken({ code, details }: grpc.StatusObject): boolean {
  return code === grpc.status.UNAVAILABLE && details.startsWith("No connection established");
}

function isConnectionLoss({ code, details }: grpc.StatusObject): boolean {
  // grpc-js calls most errors of the socket, such as EPIPE, internal.
  if (code === grpc.status.INTERNAL) return details.includes("internal client error");
  // A call that we cancel reports no status, so CANCELLED means that its connection was cut.
  return code === grpc.status.UNAVAILABLE || code === grpc.status.CANCELLED;
}
