/** A client's channel to a server: carries calls, and outlives the connections beneath it. */

import { Buffer } from "node:buffer";
import { isIP } from "node:net";
import { checkServerIdentity } from "node:tls";
import { invalidArgument } from "../../engine/errors.ts";
import { fromStatus } from "../failures.ts";
import { grpc } from "../grpc.ts";
import { FLOW_CONTROL_WINDOW_BYTES, Lease } from "./lease.ts";
import * as limits from "../limits.ts";
import type { Method, Reply, Request, UnaryMethod } from "../messages.ts";
import { storeService } from "../schema.ts";
import type { ConnectOptions } from "./types.ts";

type ScanMethod = grpc.MethodDefinition<unknown, Reply<"Scan">>;

const DEFAULT_RECONNECT_MS = 10_000;

const CHANNEL_OPTIONS: grpc.ChannelOptions = {
  "grpc.max_receive_message_length": limits.MAX_MESSAGE_BYTES,
  "grpc.initial_reconnect_backoff_ms": 50,
  "grpc.max_reconnect_backoff_ms": 1_000,
  "grpc.dns_min_time_between_resolutions_ms": 1_000,
  "grpc.keepalive_time_ms": limits.KEEPALIVE_MS,
  "grpc.keepalive_timeout_ms": limits.KEEPALIVE_TIMEOUT_MS,
  "grpc-node.flow_control_window": FLOW_CONTROL_WINDOW_BYTES,
  // Clients of one address would otherwise share a connection, which `close` could not end.
  "grpc.use_local_subchannel_pool": 1,
  "grpc.service_config_disable_resolution": 1,
  "grpc.enable_http_proxy": 0,
  "grpc.enable_channelz": 0,
};

/** Sent again if the connection breaks under them. A write is not: it may have been applied. */
const READS: ReadonlySet<Method> = new Set(["Get", "GetMany", "Count", "ApproximateSize", "Stats"]);

export class Connection {
  readonly address: string;
  readonly #newLease: () => Lease;
  readonly #metadata = new grpc.Metadata();
  readonly #reconnectMs: number;
  #lease: Lease;
  #closed = false;

  constructor(address: string, options: ConnectOptions) {
    this.address = address;
    this.#reconnectMs = options.reconnectMs ?? DEFAULT_RECONNECT_MS;
    if (options.token !== undefined) this.#metadata.set("authorization", `Bearer ${options.token}`);
    const host = address.replace(/^\[?(.*?)\]?:\d+$/, "$1");
    const channelOptions = {
      ...CHANNEL_OPTIONS,
      // grpc-js always sends a TLS server name, which must not be an IP address. The certificate
      // is still checked against the real host.
      ...(options.tls && isIP(host) ? { "grpc.ssl_target_name_override": "ip.invalid" } : {}),
    };
    const secrets = credentials(host, options);
    this.#newLease = () => new Lease(new grpc.Client(`dns:${address}`, secrets, channelOptions));
    this.#lease = this.#newLease();
  }

  /** Makes a call that changes nothing, without waiting for a server to appear. */
  async probe(): Promise<void> {
    try {
      const deadline = Date.now() + Math.max(this.#reconnectMs, DEFAULT_RECONNECT_MS);
      await this.#send("GetMany", encode("GetMany", { keys: [] }), { deadline });
    } catch (status) {
      throw fromStatus(status as grpc.ServiceError, this.address);
    }
  }

  async call<Name extends UnaryMethod>(name: Name, request: Request<Name>): Promise<Reply<Name>> {
    const message = encode(name, request);
    for (let retries = READS.has(name) ? 1 : 0;;) {
      const seemedReady = this.#isReady();
      if (!seemedReady) await this.#reconnect();
      try {
        return await this.#send(name, message);
      } catch (error) {
        const status = error as grpc.ServiceError;
        // The connection was already ending, so the call has yet to have its wait for a new one.
        if (seemedReady && wasNeverTaken(status)) continue;
        if (retries-- === 0 || !isConnectionLoss(status)) throw fromStatus(status, this.address);
      }
    }
  }

  async scan(request: Request<"Scan">): Promise<grpc.ClientReadableStream<Reply<"Scan">>> {
    const message = encode("Scan", request);
    if (!this.#isReady()) await this.#reconnect();
    const { path, responseDeserialize } = storeService.Scan as ScanMethod;
    if (this.#lease.isSpent && !this.#closed) {
      this.#lease.retire();
      this.#lease = this.#newLease();
    }
    const lease = this.#lease;
    const stream = lease.client.makeServerStreamRequest(
      path,
      asIs,
      responseDeserialize,
      message,
      this.#metadata,
    );
    lease.begin();
    lease.unfinishedScans++;
    return stream.on("status", ({ code }: grpc.StatusObject) => {
      if (code === grpc.status.OK) lease.unfinishedScans--;
      lease.end();
    });
  }

  close(): void {
    this.#closed = true;
    this.#lease.client.close();
  }

  #isReady(): boolean {
    return this.#lease.client.getChannel().getConnectivityState(false) ===
      grpc.connectivityState.READY;
  }

  /** Resolves on failure too: the call then fails at once, with the reason that this one lacks. */
  #reconnect(): Promise<void> {
    return new Promise((resolve) => {
      this.#lease.client.waitForReady(Date.now() + this.#reconnectMs, () => resolve());
    });
  }

  #send<Name extends UnaryMethod>(
    name: Name,
    message: Buffer,
    options: grpc.CallOptions = {},
  ): Promise<Reply<Name>> {
    const { path, responseDeserialize } = storeService[name];
    return new Promise((resolve, reject) => {
      const lease = this.#lease;
      lease.client.makeUnaryRequest(
        path,
        asIs,
        responseDeserialize,
        message,
        this.#metadata,
        options,
        (error, reply) => {
          lease.end();
          if (error) reject(error);
          else resolve(reply as Reply<Name>);
        },
      );
      lease.begin();
    });
  }
}

/** Encoding before any wait is what frees the caller's buffers as soon as the call returns. */
function encode<Name extends Method>(name: Name, request: Request<Name>): Buffer {
  const message = storeService[name].requestSerialize(request);
  if (message.length <= limits.MAX_MESSAGE_BYTES) return message;
  throw invalidArgument(
    `Cannot send a request of ${message.length} bytes: the limit is ${limits.MAX_MESSAGE_BYTES}.`,
  );
}

function asIs(message: Buffer): Buffer {
  return message;
}

/** The client never cancels a unary call, so CANCELLED means that its connection was cut. */
function isConnectionLoss({ code }: grpc.StatusObject): boolean {
  return code === grpc.status.UNAVAILABLE || code === grpc.status.CANCELLED;
}

/**
 * grpc-js says this only when it finds no connection for a call that has not been sent, or that a
 * server refused unread. Even a write is then safe to send again.
 */
function wasNeverTaken({ code, details }: grpc.StatusObject): boolean {
  return code === grpc.status.UNAVAILABLE && details.startsWith("No connection established");
}

function credentials(host: string, { tls }: ConnectOptions): grpc.ChannelCredentials {
  if (!tls) return grpc.credentials.createInsecure();
  const { ca, key, cert } = tls === true ? {} : tls;
  const pem = (text?: string): Buffer | null => text === undefined ? null : Buffer.from(text);
  try {
    return grpc.credentials.createSsl(pem(ca), pem(key), pem(cert), {
      checkServerIdentity: (_name, certificate) => checkServerIdentity(host, certificate),
    });
  } catch (error) {
    throw invalidArgument(`Cannot use the TLS options: ${(error as Error).message}`);
  }
}
