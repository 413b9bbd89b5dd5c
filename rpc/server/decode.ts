/** From the bytes of a request to its message. */

import { AmethystError, invalidArgument } from "../../engine/errors.ts";
import { MAX_REQUEST_ITEMS } from "../limits.ts";
import type { BatchMessage, Method, OperationMessage, Request } from "../messages.ts";
import { FieldReader, storeService } from "../schema.ts";

/** The number of `BatchRequest.operations`. */
const OPERATIONS_FIELD = 1;
/** The members of the oneof `Operation.kind`, by their numbers. */
const KINDS: Record<number, keyof OperationMessage> = { 1: "put", 2: "delete", 3: "deleteRange" };

export function decode<Name extends Method>(name: Name, bytes: Uint8Array): Request<Name> {
  try {
    // An item takes two bytes or more, so short requests need no counting. The 1 is for `sync`.
    const most = MAX_REQUEST_ITEMS + 1;
    if (bytes.length > 2 * most && countFields(bytes, most + 1) > most) {
      throw invalidArgument(
        `Cannot take a ${name} request of more than ${MAX_REQUEST_ITEMS} items. Split it.`,
      );
    }
    const request = (storeService[name].requestDeserialize as (bytes: Uint8Array) => unknown)(
      bytes,
    );
    if (name === "Batch") keepLastKinds((request as BatchMessage).operations, bytes);
    return request as Request<Name>;
  } catch (error) {
    if (error instanceof AmethystError) throw error;
    throw invalidArgument(`Cannot decode the ${name} request: ${(error as Error).message}`);
  }
}

/** Counts the top-level fields of an encoded message, up to `most`, without allocating them. */
function countFields(message: Uint8Array, most: number): number {
  const reader = FieldReader.create(message);
  let count = 0;
  for (; reader.pos < reader.len && count < most; count++) reader.skipType(reader.uint32() & 7);
  return count;
}

/** Of a oneof's members, the last on the wire wins. protobufjs keeps them all, in no order. */
function keepLastKinds(operations: OperationMessage[], batch: Uint8Array): void {
  if (!operations.some(hasSeveralKinds)) return;
  const reader = FieldReader.create(batch);
  for (let index = 0; index < operations.length;) {
    const tag = reader.uint32();
    if (tag >>> 3 === OPERATIONS_FIELD) {
      const kind = lastKind(reader.bytes());
      if (kind) operations[index] = { [kind]: operations[index][kind] };
      index++;
    } else reader.skipType(tag & 7);
  }
}

function hasSeveralKinds(operation: OperationMessage): boolean {
  return Object.keys(operation).length > 1;
}

function lastKind(operation: Uint8Array): keyof OperationMessage | undefined {
  const reader = FieldReader.create(operation);
  let kind: keyof OperationMessage | undefined;
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    kind = KINDS[tag >>> 3] ?? kind;
    reader.skipType(tag & 7);
  }
  return kind;
}
