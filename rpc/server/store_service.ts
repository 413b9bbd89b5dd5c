/** Joins the handlers to grpc-js: decodes requests, and turns whatever is thrown into a status. */

import type { Store } from "../../engine/types.ts";
import { toStatus } from "../failures.ts";
import type { grpc } from "../grpc.ts";
import { unaryHandlers } from "./handlers.ts";
import { decode } from "./decode.ts";
import type { Method, Request, StreamMethod, UnaryMethod } from "../messages.ts";
import { Slots } from "./slots.ts";
import type { StreamCall } from "./stream_sender.ts";
import { streamScan } from "./scan_stream.ts";
import { storeService } from "../schema.ts";
import type { ServerOptions } from "./types.ts";
import { streamWatch } from "./watch_stream.ts";

const DEFAULT_MAX_SCANS = 256;
const DEFAULT_SCAN_IDLE_MS = 60_000;

/** Watches end when `stopping` is aborted, since they would never drain. */
export function addStoreService(
  server: grpc.Server,
  store: Store,
  options: ServerOptions,
  stopping: AbortSignal,
): void {
  const { maxScans = DEFAULT_MAX_SCANS, scanIdleMs: idleMs = DEFAULT_SCAN_IDLE_MS } = options;
  const slots = new Slots(maxScans, "scan");
  const add = (name: Method, handler: grpc.UntypedHandleCall): void => {
    // Requests arrive undecoded: grpc-js would answer a malformed one with a bare INTERNAL.
    const method = { ...storeService[name], requestDeserialize: (bytes: Uint8Array) => bytes };
    server.addService({ [name]: method }, { [name]: handler });
  };
  for (const [name, handle] of Object.entries(unaryHandlers(store, slots, options.backupDir))) {
    add(name as UnaryMethod, unary(name as UnaryMethod, handle as (request: unknown) => unknown));
  }
  add(
    "Scan",
    streaming("Scan", slots, (request, call) => streamScan(store, request, call, idleMs)),
  );
  add(
    "Watch",
    streaming(
      "Watch",
      new Slots(maxScans, "watch"),
      (request, call) => streamWatch(store, request, call, idleMs, stopping),
    ),
  );
}

function streaming<Name extends StreamMethod>(
  name: Name,
  slots: Slots,
  send: (request: Request<Name>, call: StreamCall<Name>) => Promise<void>,
): (call: StreamCall<Name>) => Promise<void> {
  return async (call) => {
    try {
      using _slot = slots.take();
      await send(decode(name, call.request), call);
      call.end();
    } catch (error) {
      call.emit("error", toStatus(error));
    }
  };
}

function unary(
  name: UnaryMethod,
  handle: (request: unknown) => unknown,
): grpc.handleUnaryCall<Uint8Array, unknown> {
  return (call, respond) => {
    try {
      const reply = handle(decode(name, call.request));
      // Not async, so that Get answers without a promise.
      if (!(reply instanceof Promise)) return respond(null, reply);
      reply.then((message) => respond(null, message ?? {}), (error) => respond(toStatus(error)));
    } catch (error) {
      respond(toStatus(error));
    }
  };
}
