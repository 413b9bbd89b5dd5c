/** gRPC's standard health checks. */

import { HealthImplementation } from "npm:grpc-health-check@2.1.0";
import type { grpc } from "../grpc.ts";
import { SERVICE_NAME } from "../schema.ts";

type Watch = grpc.ServerWritableStream<unknown, unknown>;

/** The empty name stands for the whole server. */
const CHECKED_SERVICES = ["", SERVICE_NAME];

/** Returns the function that announces shutdown. */
export function addHealth(server: grpc.Server): () => void {
  const health = new HealthImplementation();
  for (const service of CHECKED_SERVICES) health.setStatus(service, "SERVING");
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
    for (const service of CHECKED_SERVICES) health.setStatus(service, "NOT_SERVING");
    for (const call of watches) call.end();
  };
}
