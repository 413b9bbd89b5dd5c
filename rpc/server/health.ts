/** gRPC's standard health checks. */

import { HealthImplementation } from "npm:grpc-health-check@2.1.0";
import { systemClock } from "../../engine/io/clock.ts";
import type { grpc } from "../grpc.ts";
import { SERVICE_NAME } from "../schema.ts";
import type { Backend } from "./backend.ts";

type Watch = grpc.ServerWritableStream<unknown, unknown>;

/** The empty name stands for the whole server. */
const CHECKED_SERVICES = ["", SERVICE_NAME];
const REVIEW_MS = 100;

/** Returns the function that announces shutdown. */
export function addHealth(server: grpc.Server, backend: Backend): () => void {
  const health = new HealthImplementation();
  let wasServing: boolean | undefined;
  const report = (isServing: boolean): void => {
    if (isServing === wasServing) return;
    wasServing = isServing;
    const status = isServing ? "SERVING" : "NOT_SERVING";
    for (const service of CHECKED_SERVICES) health.setStatus(service, status);
  };
  report(backend.isServing);
  const stopReviews = systemClock.every(REVIEW_MS, () => report(backend.isServing));
  // A watch never ends by itself, so one left open would hold every shutdown to its deadline.
  const watches = new Set<Watch>();
  health.addToServer({
    addService(definition, handlers): void {
      const watch = (call: Watch): void => {
        watches.add(call);
        call.on("cancelled", () => watches.delete(call));
        (handlers.watch as (call: Watch) => void)(call);
      };
      server.addService(definition as grpc.ServiceDefinition, { ...handlers, watch });
    },
  });
  return () => {
    stopReviews();
    report(false);
    for (const call of watches) call.end();
  };
}
