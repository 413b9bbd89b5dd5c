/** V8's format for structured clones. Browsers keep it on disk, so each V8 reads all older versions. */

import { Deserializer, Serializer } from "node:v8";

// The classes, not `v8.serialize`, which writes typed arrays in a way of Node's own.
export function serialize(value: unknown): Uint8Array {
  const serializer = new Serializer();
  serializer.writeHeader();
  try {
    serializer.writeValue(value);
  } catch (error) {
    throw asTypeError(error);
  }
  return serializer.releaseBuffer();
}

export function deserialize(bytes: Uint8Array): unknown {
  const deserializer = new Deserializer(bytes);
  deserializer.readHeader();
  return deserializer.readValue();
}

/** Deno KV refuses what cannot be cloned with a `TypeError`. What a getter threw passes through. */
export function asTypeError(error: unknown): unknown {
  return error instanceof Error && / could not be cloned/.test(error.message)
    ? new TypeError(`Cannot store the value: ${error.message}`)
    : error;
}
