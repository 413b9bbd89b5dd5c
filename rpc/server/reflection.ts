/** Describes the store's service and the health service to clients that have no proto files. */

import { ReflectionService } from "npm:@grpc/reflection@1.0.4";
import { service as healthService } from "npm:grpc-health-check@2.1.0";
import descriptor from "npm:protobufjs@7.6.6/ext/descriptor/index.js";
import type { grpc } from "../grpc.ts";
import { reflectedSchema } from "../schema.ts";

export function addReflection(server: grpc.Server): void {
  // Each message type carries the descriptor of its whole file, services included.
  const type = healthService.Check.requestType;
  const health = { ...type, fileDescriptorProtos: type.fileDescriptorProtos.map(nameMapEntries) };
  new ReflectionService({ ...reflectedSchema(), health }).addToServer(server);
}

/** The type behind a map must end in `Entry`. protobufjs omits that, and clients refuse the file. */
function nameMapEntries<Bytes extends Uint8Array>(bytes: Bytes): Bytes {
  const file = descriptor.FileDescriptorProto.decode(bytes);
  for (const { field, nestedType } of (file as descriptor.IFileDescriptorProto).messageType ?? []) {
    for (const entry of nestedType ?? []) {
      if (!entry.options?.mapEntry || entry.name!.endsWith("Entry")) continue;
      const map = field!.find(({ typeName }) => typeName === entry.name)!;
      map.typeName = entry.name += "Entry";
    }
  }
  return descriptor.FileDescriptorProto.encode(file).finish() as Bytes;
}
