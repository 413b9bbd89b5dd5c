/** The HTTP/2 beneath grpc-js's server, which has no options for what is set here. */

import type { Http2Server, Http2Session, ServerHttp2Stream } from "node:http2";
import { MIB } from "../../engine/limits.ts";
import type { grpc } from "../grpc.ts";
import { PeerWatch } from "../peer_watch.ts";

/** What a client may have in flight, so what a batch moves in a round trip. */
const WINDOW_BYTES = 4 * MIB;
const PING_AFTER_MS = 30_000;
const SILENCE_MS = 50_000;

/** The private parts of a call in grpc-js: a layer for each interceptor, over a stream. */
interface CallLayer {
  nextCall?: CallLayer;
  stream: ServerHttp2Stream;
}

const watches = new WeakMap<Http2Session, PeerWatch>();

/** Widens the windows of every connection, and drops those whose client has vanished. */
export function manageSessions(server: grpc.Server): void {
  const inner = server as unknown as { createHttp2Server(credentials: unknown): Http2Server };
  const create = inner.createHttp2Server.bind(server);
  inner.createHttp2Server = (credentials) => create(credentials).on("session", manage);
}

/** The stream that carries a call, and the watch on its client, unless that has disconnected. */
export function transportOf(
  call: grpc.ServerWritableStream<unknown, unknown>,
): { stream: ServerHttp2Stream; peer: PeerWatch | undefined } {
  let layer = (call as unknown as { call: CallLayer }).call;
  while (layer.nextCall) layer = layer.nextCall;
  const { stream } = layer;
  return { stream, peer: stream.session && watches.get(stream.session) };
}

function manage(session: Http2Session): void {
  session.settings({ initialWindowSize: WINDOW_BYTES });
  session.setLocalWindowSize(WINDOW_BYTES);
  // Each scan listens for its heartbeat.
  session.setMaxListeners(0);
  const watch = new PeerWatch(session, {
    windowBytes: WINDOW_BYTES,
    pingAfterMs: PING_AFTER_MS,
    silenceMs: () => SILENCE_MS,
    isAwaited: () => true,
    onSilence: () => session.destroy(),
  });
  watches.set(session, watch);
}
