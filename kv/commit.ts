/** An atomic write whose arguments have been checked and encoded, and carrying it out. */

import type { Bytes } from "../mod.ts";
import { type Arithmetic, calculate } from "./arithmetic.ts";
import { concat, uint64 } from "./encoding/bytes.ts";
import { encodeKey } from "./encoding/keys.ts";
import { encodeMessage, type Message, messageKey, VERSION_KEY } from "./encoding/layout.ts";
import { decodeValue, type Encoded, encodeValue, stamp } from "./encoding/values.ts";
import { toVersionstamp, versionstampOf } from "./encoding/values.ts";
import type { Writes } from "./storage/storage.ts";

export interface Check {
  key: Bytes;
  versionstamp: string | null;
}

/** `Value` may be a promise until the commit is carried out. */
export type Step<Value = Encoded> =
  | { type: "set"; key: Bytes; value: Value; expiresAtMs?: number; endsInVersionstamp?: boolean }
  | { type: Arithmetic; key: Bytes; value: Value }
  | { type: "delete"; key: Bytes; value?: undefined }
  | { type: "enqueue"; value: Value; dueAtMs: number } & Omit<Message, "payload">;

/** Returns the keys that it wrote, or `undefined` if a check failed. */
export function carryOut(
  checks: readonly Check[],
  steps: readonly Step[],
  version: number,
  writes: Writes,
): Bytes[] | undefined {
  for (const { key, versionstamp } of checks) {
    if (versionstampOf(writes.get(key)) !== versionstamp) return undefined;
  }
  const keys = steps.map((step, index) => {
    const key = keyOf(step, version, index);
    write(step, key, version, writes);
    return key;
  });
  writes.put(VERSION_KEY, uint64(version));
  return keys;
}

function keyOf(step: Step, version: number, index: number): Bytes {
  if (step.type === "enqueue") return messageKey(step.dueAtMs, version, index);
  if (step.type !== "set" || !step.endsInVersionstamp) return step.key;
  return concat(step.key, encodeKey([toVersionstamp(version)]));
}

function write(step: Step, key: Bytes, version: number, writes: Writes): void {
  switch (step.type) {
    case "set":
      return writes.put(key, stamp(step.value, version), { expiresAtMs: step.expiresAtMs });
    case "delete":
      return writes.delete(key);
    case "enqueue":
      return writes.put(key, encodeMessage({ ...step, payload: step.value }));
  }
  const stored = writes.get(key);
  const result = calculate(
    step.type,
    decodeValue(step.value),
    stored && { value: decodeValue(stored) },
  );
  writes.put(key, stamp(encodeValue(result) as Encoded, version));
}
