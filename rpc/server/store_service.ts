/** Joins the handlers to grpc-js: decodes requests, and turns whatever is thrown into a status. */

import type { Store } from "../../engine/types.ts";
import { CONSISTENCY_HEADER, isLocal } from "../consistency.ts";
import { toStatus } from "../failures.ts";
import type { grpc } from "../grpc.ts";
import type { Backend } from "./backend.ts";
import { storeHandlers } from "./handlers.ts";
import { decode } from "./decode.ts";
import { type Method, type Request, type StreamMethod, WRITE_METHODS } from "../messages.ts";
import { statsToMessage } from "../stats_message.ts";
import { Slots } from "./slots.ts";
import type { StreamCall } from "./stream_sender.ts";
import { streamScan } from "./scan_stream.ts";
import { storeService } from "../schema.ts";
import type { ServerOptions } from "./types.ts";
import { streamWatch } from "./watch_stream.ts";

const DEFAULT_MAX_SCANS = 256;
const DEFAULT_SCAN_IDLE_MS = 60_000;
/** A client tries a connection with a `GetMany` of nothing, and takes 10 s without an answer for silence. */
const PROBE_MS = 8000;

/** Watches end when `stopping` is aborted, since they would never drain. */
export function addStoreService(
  server: grpc.Server,
  backend: Backend,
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
  for (const name of WRITE_METHODS) add(name, unary((call) => backend.write(name, call.request)));
  for (const [name, handle] of Object.entries(storeHandlers(slots, options.backupDir))) {
    add(
      name as Method,
      unary(async (call) => {
        const request = decode(name as Method, call.request);
        const limitMs = name === "GetMany" && call.request.length === 0 ? PROBE_MS : undefined;
        return await handle(await backend.store(asksLocal(call), limitMs), request as never);
      }),
    );
  }
  add(
    "Stats",
    unary((call) => {
      decode("Stats", call.request);
      return statsToMessage(backend.stats());
    }),
  );
  add(
    "Scan",
    streaming(
      "Scan",
      backend,
      slots,
      (store, request, call) => streamScan(store, request, call, idleMs),
    ),
  );
  add(
    "Watch",
    streaming(
      "Watch",
      backend,
      new Slots(maxScans, "watch"),
      (store, request, call) => {
        const { outage } = backend;
        const ending = outage && !asksLocal(call) ? AbortSignal.any([stopping, outage]) : stopping;
        return streamWatch(store, request, call, idleMs, ending);
      },
    ),
  );
}

function asksLocal({ metadata }: { metadata: grpc.Metadata }): boolean {
  return isLocal(metadata.get(CONSISTENCY_HEADER)[0]);
}

function streaming<Name extends StreamMethod>(
  name: Name,
  backend: Backend,
  slots: Slots,
  send: (store: Store, request: Request<Name>, call: StreamCall<Name>) => Promise<void>,
): (call: StreamCall<Name>) => Promise<void> {
  return async (call) => {
    try {
      using _slot = slots.take();
      const request = decode(name, call.request);
      const store = await backend.store(asksLocal(call));
      if (!call.cancelled) await send(store, request, call);
      call.end();
    } catch (error) {
      call.emit("error", toStatus(error));
    }
  };
}

function unary(
  handle: (call: grpc.ServerUnaryCall<Uint8Array, unknown>) => unknown,
): grpc.handleUnaryCall<Uint8Array, unknown> {
  return async (call, respond) => {
    try {
      respond(null, await handle(call) ?? {});
    } catch (error) {
      respond(toStatus(error));
    }
  };
}
