/** What each unary RPC does to the store. */

import { join } from "node:path";
import { compareKeys } from "../../engine/encoding/bytes.ts";
import { type AmethystError, invalidArgument } from "../../engine/errors.ts";
import { MIB } from "../../engine/limits.ts";
import type { DeleteRange, Operation, Range, Store } from "../../engine/types.ts";
import { Conflict, Refusal } from "../failures.ts";
import { grpc } from "../grpc.ts";
import { MAX_GET_MANY_BYTES } from "../limits.ts";
import type * as wire from "../messages.ts";
import type { Slots } from "./slots.ts";

/** Of a GetMany. On a slow disk their reads overlap, and each value may have 64 MiB. */
const MOST_KEYS_AT_ONCE = 8;

type Handlers<Names extends wire.UnaryMethod> = {
  [Name in Names]: (store: Store, request: wire.Request<Name>) => Promise<wire.Reply<Name>>;
};

const WRITE_HANDLERS: Handlers<wire.WriteMethod> = {
  Put: (store, request) =>
    store.put(request.key, request.value, {
      ttlMs: request.ttlMs || undefined,
      expiresAtMs: request.expiresAtMs || undefined,
      sync: request.sync || undefined,
    }),
  Delete: (store, { key, sync }) => store.delete(key, { sync: sync || undefined }),
  DeleteRange: (store, request) =>
    store.deleteRange(toDeleteRange(request), { sync: request.sync || undefined }),
  Batch: (store, { operations, expect, sync }) =>
    store.batch(operations.map(toOperation), {
      expect: expect.map(({ key, value }) => ({ key, value })),
      sync: sync || undefined,
    }).catch((error: AmethystError) => {
      if (error.key === undefined) throw error;
      throw new Conflict(
        error.message,
        expect.findIndex(({ key }) => compareKeys(key, error.key!) === 0),
      );
    }),
  Increment: async (store, { key, by, sync }) => ({
    value: await store.increment(key, by, { sync: sync || undefined }),
  }),
};

export function applyWrite<Name extends wire.WriteMethod>(
  store: Store,
  name: Name,
  request: wire.Request<Name>,
): Promise<wire.Reply<Name>> {
  return WRITE_HANDLERS[name](store, request);
}

/** Reads and maintenance. */
export function storeHandlers(
  slots: Slots,
  backupDir?: string,
): Handlers<Exclude<wire.UnaryMethod, wire.WriteMethod | "Stats">> {
  return {
    Get: async (store, { key }) => toResult(await store.get(key)),
    GetMany: async (store, { keys }) => ({ results: await readMany(store, keys) }),
    GetEntry: async (store, { key }) => ({ entry: await store.getEntry(key) }),
    Has: async (store, { key }) => ({ found: await store.has(key) }),
    Count: async (store, request) => {
      using _slot = slots.take();
      return { count: await store.count(toRange(request)) };
    },
    ApproximateSize: async (store, request) => ({
      bytes: await store.approximateSize(toRange(request)),
    }),
    Flush: (store) => store.flush(),
    Compact: (store, request) => store.compact(toRange(request)),
    Settle: (store) => store.settle(),
    Checkpoint: (store, { name }) => store.checkpoint(checkpointPath(backupDir, name)),
  };
}

/** On the wire an empty bound is no bound. */
export function toRange({ start, end, prefix }: wire.RangeMessage): Range {
  return {
    start: start.length > 0 ? start : undefined,
    end: end.length > 0 ? end : undefined,
    prefix: prefix.length > 0 ? prefix : undefined,
  };
}

function toDeleteRange(message: wire.DeleteRangeMessage): DeleteRange {
  return { ...toRange(message), all: message.all || undefined };
}

function toOperation(message: wire.OperationMessage, index: number): Operation {
  const { put, deleteRange } = message;
  if (put) {
    const [ttlMs, expiresAtMs] = [put.ttlMs || undefined, put.expiresAtMs || undefined];
    return { type: "put", key: put.key, value: put.value, ttlMs, expiresAtMs };
  }
  if (message.delete) return { type: "delete", key: message.delete.key };
  if (deleteRange) return { type: "deleteRange", ...toDeleteRange(deleteRange) };
  throw invalidArgument(
    `Cannot apply the batch: operation ${index} is empty. Set put, delete or delete_range.`,
  );
}

function toResult(value: Uint8Array | undefined): wire.GetResult {
  return value === undefined ? {} : { found: true, value };
}

/** A few keys at a time, and fewer the larger their values, so that a reply too large to send is refused before it is all in memory. */
async function readMany(store: Store, keys: Uint8Array[]): Promise<wire.GetResult[]> {
  using view = store.snapshot();
  const results: wire.GetResult[] = [];
  for (let bytes = 0, largest = 0; results.length < keys.length;) {
    const count = Math.min(results.length || 1, MOST_KEYS_AT_ONCE, Math.ceil(MIB / largest));
    for (const value of await view.getMany(keys.slice(results.length, results.length + count))) {
      bytes += value?.length ?? 0;
      largest = Math.max(largest, value?.length ?? 0);
      results.push(toResult(value));
    }
    if (bytes > MAX_GET_MANY_BYTES) {
      throw new Refusal(
        grpc.status.RESOURCE_EXHAUSTED,
        "INVALID_ARGUMENT",
        `Cannot get ${keys.length} keys at once: their values exceed ` +
          `${MAX_GET_MANY_BYTES / MIB} MiB. Ask for fewer.`,
      );
    }
  }
  return results;
}

function checkpointPath(backupDir: string | undefined, name: string): string {
  if (backupDir === undefined) {
    throw new Refusal(
      grpc.status.FAILED_PRECONDITION,
      "INVALID_ARGUMENT",
      "Cannot make a checkpoint: the server has nowhere to put it. Start it with --backup-dir.",
    );
  }
  if (/^[A-Za-z0-9][\w.-]{0,127}$/.test(name)) return join(backupDir, name);
  throw invalidArgument(
    `Cannot name a checkpoint ${JSON.stringify(name.slice(0, 130))}: give a name, not a path, ` +
      'of up to 128 letters, digits, ".", "_" and "-" that starts with a letter or a digit.',
  );
}
