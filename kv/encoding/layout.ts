/** What the store holds besides the user's entries. No tuple begins with 0xff, so no list finds it. */

import type { Bytes } from "../../mod.ts";
import { concat, readUint64, uint64 } from "./bytes.ts";
import { deserialize, serialize } from "./v8.ts";
import type { Encoded } from "./values.ts";

export const FORMAT = 1;
export const FORMAT_KEY: Bytes = Uint8Array.of(0xff, 0x66);
/** The version of the last commit. */
export const VERSION_KEY: Bytes = Uint8Array.of(0xff, 0x76);
export const QUEUE_START: Bytes = Uint8Array.of(0xff, 0x71);
export const QUEUE_END: Bytes = Uint8Array.of(0xff, 0x72);

export interface Message {
  payload: Encoded;
  /** The pauses before the attempts that are left. */
  backoffMs: number[];
  keysIfUndelivered: Bytes[];
}

/** Messages sort by when they are due, and then as they were enqueued. */
export function messageKey(dueAtMs: number, version: number, index: number): Bytes {
  return concat(QUEUE_START, uint64(Math.ceil(dueAtMs)), uint64(version), uint64(index));
}

export function dueAtMsOf(key: Uint8Array): number {
  return readUint64(key, QUEUE_START.length);
}

export function encodeMessage({ payload, backoffMs, keysIfUndelivered }: Message): Uint8Array {
  // Copies, since V8 writes the whole buffer behind a view.
  return serialize([payload.slice(), backoffMs, keysIfUndelivered.map((key) => key.slice())]);
}

export function decodeMessage(stored: Uint8Array): Message {
  const [payload, backoffMs, keysIfUndelivered] = deserialize(stored) as [Bytes, number[], Bytes[]];
  return { payload, backoffMs, keysIfUndelivered };
}
