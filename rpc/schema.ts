/** Loads the proto. It is imported as text because, under a URL, there is no file to read. */

import { fromJSON, type PackageDefinition } from "npm:@grpc/proto-loader@0.8.1";
import protobuf from "npm:protobufjs@7.6.6";
import protoText from "../protos/amethyst/v1/store.proto" with { type: "text" };
import type { grpc } from "./grpc.ts";
import type { Method } from "./messages.ts";

/** Walks the fields of an encoded message. */
export const FieldReader = protobuf.Reader;

export const SERVICE_NAME = "amethyst.v1.StoreService";

/** The service, with the codecs of its messages. */
export const storeService = fromJSON(protobuf.parse(protoText).root.toJSON(), {
  longs: Number,
  defaults: true,
})[SERVICE_NAME] as unknown as Record<Method, grpc.MethodDefinition<unknown, unknown>>;

/** The schema under the proto's own field names, which is what reflection must hand out. */
export function reflectedSchema(): PackageDefinition {
  return fromJSON(protobuf.parse(protoText, { keepCase: true }).root.toJSON());
}
