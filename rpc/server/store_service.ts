/** Joins the handlers to grpc-js: decodes requests, and turns whatever is thrown into a status. */

import type { Store } from "../../engine/types.ts";
import { toStatus } from "../failures.ts";
import type { grpc } from "../grpc.ts";
import { unaryHandlers } from "./handlers.ts";
import { decode } from "./decode.ts";
import type { Method, UnaryMethod } from "../messages.ts";
import { ScanSlots } from "./scan_slots.ts";
import type { ScanCall } from "./scan_sender.ts";
import { streamScan } from "./scan_stream.ts";
import { storeService } from "../schema.ts";
import type { ServerOptions } from "./types.ts";

const DEFAULT_MAX_SCANS = 256;
const DEFAULT_SCAN_IDLE_MS = 60_000;

export function addStoreService(server: grpc.Server, store: Store, options: ServerOptions): void {
  const slots = new ScanSlots(options.maxScans ?? DEFAULT_MAX_SCANS);
  const add = (name: Method, handler: grpc.UntypedHandleCall): void => {
    // Requests arrive undecoded: grpc-js would answer a malformed one with a bare INTERNAL.
    const method = { ...storeService[name], requestDeserialize: (bytes: Uint8Array) => bytes };
    server.addService({ [name]: method }, { [name]: handler });
  };
  for (const [name, handle] of Object.entries(unaryHandlers(store, slots, options.backupDir))) {
    add(name as UnaryMethod, unary(name as UnaryMethod, handle as (request: unknown) => unknown));
  }
  add("Scan", async (call: ScanCall) => {
    try {
      using _slot = slots.take();
      const idleMs = options.scanIdleMs ?? DEFAULT_SCAN_IDLE_MS;
      await streamScan(store, decode("Scan", call.request), call, idleMs);
      call.end();
    } catch (error) {
      call.emit("error", toStatus(error));
    }
  });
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
