/** Makes grpc-js clients whose sockets we can reach, to watch them and to cut them off. */

import { Buffer } from "node:buffer";
import type { ClientHttp2Session } from "node:http2";
import { isIP, type Socket } from "node:net";
import { checkServerIdentity } from "node:tls";
import { invalidArgument } from "../../engine/errors.ts";
import { MIB } from "../../engine/limits.ts";
import { checkTls } from "../access.ts";
import { CONSISTENCY_HEADER } from "../consistency.ts";
import { grpc } from "../grpc.ts";
import { MAX_MESSAGE_BYTES } from "../limits.ts";
import type { Settings } from "./options.ts";
import type { ClientTls } from "./types.ts";

/** Where a server is, and how to get in. */
export interface Endpoint {
  readonly address: string;
  readonly credentials: grpc.ChannelCredentials;
  readonly options: grpc.ChannelOptions;
  readonly metadata: grpc.Metadata;
  /** The call that tries a new connection. A node answers the first with a quorum, and the second always. */
  readonly probe: "GetMany" | "Stats";
}

/** What a reply may have in flight, so what it moves in a round trip. */
export const WINDOW_BYTES = 4 * MIB;

const CHANNEL_OPTIONS: grpc.ChannelOptions = {
  "grpc.max_receive_message_length": MAX_MESSAGE_BYTES,
  "grpc-node.flow_control_window": WINDOW_BYTES,
  // Clients of one address would otherwise share a connection, which `close` could not end.
  "grpc.use_local_subchannel_pool": 1,
  "grpc.service_config_disable_resolution": 1,
  "grpc.enable_http_proxy": 0,
  "grpc.enable_channelz": 0,
};

export function endpointOf(address: string, { tls, token, isLocal }: Settings): Endpoint {
  const host = address.replace(/^\[?(.*?)\]?:\d+$/, "$1");
  const metadata = new grpc.Metadata();
  if (token !== undefined) metadata.set("authorization", `Bearer ${token}`);
  if (isLocal) metadata.set(CONSISTENCY_HEADER, "local");
  // grpc-js always sends a TLS server name, which must not be an IP address. The certificate is
  // still checked against the real host.
  const name = tls && isIP(host) ? { "grpc.ssl_target_name_override": "ip.invalid" } : {};
  const options = { ...CHANNEL_OPTIONS, ...name };
  return {
    address,
    credentials: credentials(host, tls),
    options,
    metadata,
    probe: isLocal ? "Stats" : "GetMany",
  };
}

/** A grpc-js client that is good for one connection. */
export class Channel {
  readonly client: grpc.Client;
  readonly #sockets = new Set<Socket>();
  #mayDial = true;

  constructor({ address, credentials, options }: Endpoint) {
    // grpc-js neither bounds a handshake nor closes its socket, and shows it only to credentials.
    const watched: grpc.ChannelCredentials = Object.create(credentials);
    watched._createSecureConnector = (...target) => {
      const connector = credentials._createSecureConnector(...target);
      const secure = connector.connect.bind(connector);
      connector.connect = async (socket) => {
        if (!this.#mayDial) throw new Error("The connection has ended");
        this.#sockets.add(socket);
        const secured = await secure(socket);
        this.#sockets.add(secured.socket);
        return secured;
      };
      return connector;
    };
    this.client = new grpc.Client(`dns:${address}`, watched, options);
  }

  get isReady(): boolean {
    return this.client.getChannel().getConnectivityState(false) === grpc.connectivityState.READY;
  }

  /** Keeps grpc-js to the connection that it has made. Returns its session, unless it has ended. */
  keepConnection(): ClientHttp2Session | undefined {
    this.#mayDial = false;
    // A host with several addresses may have had a socket for each.
    const session = Array.from(this.#sockets, sessionOf).find((each) => each?.closed === false);
    if (session) emptyFinishedStreams(session);
    return session;
  }

  /** Disconnects without waiting for the peer. Calls that are still running fail. */
  destroy(): void {
    this.#mayDial = false;
    this.client.close();
    for (const socket of this.#sockets) socket.destroy();
  }
}

/** node:http2 notes a session on its socket, under a symbol that it does not export. */
function sessionOf(socket: Socket): ClientHttp2Session | undefined {
  return Object.getOwnPropertySymbols(socket)
    .map((symbol) => Reflect.get(socket, symbol))
    .find((value) => typeof value?.setLocalWindowSize === "function");
}

/**
 * After a GOAWAY, Deno destroys a session as soon as its last reply has arrived, along with what is
 * still unread. Reading a stream dry hands that to grpc-js first.
 */
function emptyFinishedStreams(session: ClientHttp2Session): void {
  const request = session.request.bind(session);
  session.request = (...parameters) => {
    const stream = request(...parameters);
    return stream.on("trailers", () => {
      while (stream.read() !== null);
    });
  };
}

function credentials(host: string, tls: ClientTls | undefined): grpc.ChannelCredentials {
  if (!tls) return grpc.credentials.createInsecure();
  const { ca, key, cert } = tls;
  if (cert !== undefined && key !== undefined) checkTls({ cert, key, ca });
  const pem = (text?: string): Buffer | null => text === undefined ? null : Buffer.from(text);
  try {
    return grpc.credentials.createSsl(pem(ca), pem(key), pem(cert), {
      checkServerIdentity: (_name, certificate) => checkServerIdentity(host, certificate),
    });
  } catch (error) {
    throw invalidArgument(`Cannot use the TLS options: ${(error as Error).message}`);
  }
}
