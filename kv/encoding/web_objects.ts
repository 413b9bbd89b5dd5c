/**
 * The objects of the web platform that Deno KV stores. V8 alone would write each as `{}`, so each is
 * replaced by a description, and the value is stored as a pair: itself, and a list of those.
 */

import { Buffer } from "node:buffer";
import { createPrivateKey, createPublicKey, createSecretKey, KeyObject } from "node:crypto";
import type { Bytes } from "../../mod.ts";
import { asTypeError } from "./v8.ts";

type Description =
  | { is: "Blob"; bytes: Bytes; type: string }
  | { is: "File"; bytes: Bytes; type: string; name: string; lastModified: number }
  | { is: "DOMException"; message: string; name: string; stack: string | undefined }
  | { is: "CryptoKey"; bytes: Bytes }
    & Pick<CryptoKey, "type" | "algorithm" | "extractable" | "usages">;

type Described = [wrapped: { value: unknown }, descriptions: Description[]];

const STORED = [Blob, DOMException, CryptoKey];
const REFUSED = [ReadableStream, WritableStream, TransformStream, MessagePort, WebAssembly.Module];

/** Throws if it holds one that cannot be stored. */
export function holdsWebObjects(value: unknown): boolean {
  if (typeof value !== "object") return false;
  let holds = false;
  for (const object of objectsIn(value)) {
    if (object.constructor === Object || Array.isArray(object)) continue;
    holds ||= isStored(object);
    const refused = REFUSED.find((type) => object instanceof type);
    if (refused) throw new TypeError(`Cannot store the value: it holds a ${refused.name}.`);
  }
  return holds;
}

/** It copies the value within the call, and throws there if it cannot. */
export function describeWebObjects(value: unknown): Promise<Described> {
  let wrapped: Described[0];
  try {
    wrapped = structuredClone({ value });
  } catch (error) {
    throw asTypeError(error);
  }
  const found = [...objectsIn(wrapped)].filter(isStored);
  return Promise.all(found.map(describe)).then((descriptions) => {
    replace(wrapped, found, descriptions);
    return [wrapped, descriptions];
  });
}

export function reviveWebObjects(described: unknown): unknown {
  const [wrapped, descriptions] = described as Described;
  replace(wrapped, descriptions, descriptions.map(revive));
  return wrapped.value;
}

function isStored(object: object): object is Blob | DOMException | CryptoKey {
  return STORED.some((type) => object instanceof type);
}

async function describe(object: Blob | DOMException | CryptoKey): Promise<Description> {
  if (object instanceof DOMException) {
    return { is: "DOMException", message: object.message, name: object.name, stack: object.stack };
  }
  if (object instanceof Blob) {
    const content = { bytes: await object.bytes(), type: object.type };
    return object instanceof File
      ? { is: "File", ...content, name: object.name, lastModified: object.lastModified }
      : { is: "Blob", ...content };
  }
  const { type, algorithm, extractable, usages } = object;
  // Through `node:crypto`, which also exports a key that is not extractable.
  const key = KeyObject.from(object);
  const exported = type === "secret"
    ? key.export()
    : key.export({ format: "der", type: type === "private" ? "pkcs8" : "spki" });
  return { is: "CryptoKey", bytes: new Uint8Array(exported), type, algorithm, extractable, usages };
}

function revive(description: Description): object {
  switch (description.is) {
    case "Blob":
      return new Blob([description.bytes], description);
    case "File":
      return new File([description.bytes], description.name, description);
    case "DOMException": {
      const { message, name, stack } = description;
      return Object.defineProperty(new DOMException(message, name), "stack", { value: stack });
    }
    case "CryptoKey": {
      const { bytes, type, algorithm, extractable, usages } = description;
      const der = { key: Buffer.from(bytes), format: "der" } as const;
      const key = type === "secret"
        ? createSecretKey(bytes)
        : type === "private"
        ? createPrivateKey({ ...der, type: "pkcs8" })
        : createPublicKey({ ...der, type: "spki" });
      return key.toCryptoKey(algorithm, extractable, usages);
    }
  }
}

/** All that a clone of `root` would take in. */
function objectsIn(root: unknown): Set<object> {
  const objects = new Set<object>();
  const add = (member: unknown): void => {
    if (typeof member === "object" && member !== null) objects.add(member);
  };
  add(root);
  for (const object of objects) {
    if (object instanceof Map) object.forEach((value, key) => (add(key), add(value)));
    else if (object instanceof Set) object.forEach(add);
    else if (object instanceof Error) add(object.cause);
    else if (!ArrayBuffer.isView(object)) Object.values(object).forEach(add);
  }
  return objects;
}

function replace(root: object, old: object[], fresh: object[]): void {
  const swaps = new Map<unknown, unknown>(old.map((object, i) => [object, fresh[i]]));
  const swap = (member: unknown): unknown => swaps.get(member) ?? member;
  for (const object of objectsIn(root)) {
    if (object instanceof Map) {
      const entries = [...object];
      object.clear();
      for (const [key, value] of entries) object.set(swap(key), swap(value));
    } else if (object instanceof Set) {
      const members = [...object];
      object.clear();
      for (const member of members) object.add(swap(member));
    } else if (!ArrayBuffer.isView(object)) {
      for (const name of Object.getOwnPropertyNames(object)) {
        const member = Reflect.get(object, name);
        if (swaps.has(member)) Reflect.set(object, name, swap(member));
      }
    }
  }
}
