/**
 * A stored value: its kind, the version of the commit that wrote it, and its content.
 *
 *     kind (1) | version (8) | content
 */

import type { Bytes } from "../../mod.ts";
import { KvU64 } from "../u64.ts";
import { allocate, readUint64, writeUint64 } from "./bytes.ts";
import { readPlain } from "./plain_reader.ts";
import { writePlain } from "./plain_writer.ts";
import { deserialize, serialize } from "./v8.ts";
import { describeWebObjects, holdsWebObjects, reviveWebObjects } from "./web_objects.ts";

/** The first three have the numbers that Deno KV gives them. */
export const KIND = { cloned: 1, u64: 2, bytes: 3, withWebObjects: 4 } as const;

const HEADER_BYTES = 9;
const MAX_CONTENT_BYTES = 64 * 2 ** 20 - HEADER_BYTES;

/** A value that is ready for the store once `stamp` has given it its version. */
export type Encoded = Bytes;

/** Returns a promise only for a value that holds web objects, since a `Blob` is read asynchronously. */
export function encodeValue(value: unknown): Encoded | Promise<Encoded> {
  if (value instanceof Uint8Array) return withHeader(KIND.bytes, value);
  if (!(value instanceof KvU64)) return encodeCloned(value);
  const content = new Uint8Array(8);
  new DataView(content.buffer).setBigUint64(0, value.value, true);
  return withHeader(KIND.u64, content);
}

/** As `structuredClone` sees the value, to which a `KvU64` is an object like any other. */
export function encodeCloned(value: unknown): Encoded | Promise<Encoded> {
  const plain = writePlain(value, HEADER_BYTES);
  if (plain !== undefined) return plain.fill(KIND.cloned, 0, 1);
  if (!holdsWebObjects(value)) return withHeader(KIND.cloned, serialize(value));
  const encoding = describeWebObjects(value)
    .then((described) => withHeader(KIND.withWebObjects, serialize(described)));
  // An atomic operation that is never committed never awaits it.
  encoding.catch(() => {});
  return encoding;
}

export function withHeader(kind: number, content: Uint8Array): Encoded {
  if (content.length > MAX_CONTENT_BYTES) {
    throw new TypeError(
      `Value too large: it takes ${content.length} bytes, and the limit is ${MAX_CONTENT_BYTES}.`,
    );
  }
  const stored = allocate(HEADER_BYTES + content.length);
  stored[0] = kind;
  stored.set(content, HEADER_BYTES);
  return stored;
}

export function stamp(value: Encoded, version: number): Encoded {
  writeUint64(value, 1, version);
  return value;
}

export function decodeValue(stored: Bytes): unknown {
  switch (stored[0]) {
    case KIND.cloned:
      return readPlain(stored, HEADER_BYTES) ?? deserialize(stored.subarray(HEADER_BYTES));
    case KIND.bytes:
      // A copy, as the store's results share their buffers, and callers use `.buffer`.
      return stored.slice(HEADER_BYTES);
    case KIND.u64:
      return new KvU64(
        new DataView(stored.buffer).getBigUint64(stored.byteOffset + HEADER_BYTES, true),
      );
    case KIND.withWebObjects:
      return reviveWebObjects(deserialize(stored.subarray(HEADER_BYTES)));
  }
  throw new TypeError(`Cannot read a value of kind ${stored[0]}: openKv did not write it.`);
}

export function versionstampOf(stored: Uint8Array | undefined): string | null {
  return stored === undefined ? null : toVersionstamp(readUint64(stored, 1));
}

export function toVersionstamp(version: number): string {
  return `${version.toString(16).padStart(16, "0")}0000`;
}
