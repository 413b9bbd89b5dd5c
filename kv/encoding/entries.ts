import type { Bytes } from "../../mod.ts";
import { decodeKey } from "./keys.ts";
import { decodeValue, versionstampOf } from "./values.ts";

export function toEntry<T>(key: Uint8Array, stored: Bytes): Deno.KvEntry<T> {
  return {
    key: decodeKey(key),
    value: decodeValue(stored) as T,
    versionstamp: versionstampOf(stored)!,
  };
}

export function toEntryMaybe<T>(
  given: Deno.KvKey,
  key: Uint8Array,
  stored: Bytes | undefined,
): Deno.KvEntryMaybe<T> {
  return stored ? toEntry<T>(key, stored) : { key: given, value: null, versionstamp: null };
}
