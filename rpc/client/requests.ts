/** From a caller's arguments to requests, under the engine's own checks so that errors match. */

import { Buffer } from "node:buffer";
import { readData, readKeys } from "../../engine/arguments/checks.ts";
import {
  BATCH_FIELDS,
  type OperationSink,
  PUT_FIELDS,
  readAmount,
  readExpectations,
  readOperations,
  readPut,
  readSync,
  WRITE_FIELDS,
} from "../../engine/arguments/operations.ts";
import {
  readDeleteRange,
  readRange,
  readScan,
  SCAN_FIELDS,
} from "../../engine/arguments/ranges.ts";
import { EMPTY } from "../../engine/encoding/bytes.ts";
import { isEmpty, type KeyRange, storedEnd } from "../../engine/keys/key_range.ts";
import { MAX_EXPIRY_MS, MAX_KEY_BYTES } from "../../engine/limits.ts";
import type * as api from "../../engine/types.ts";
import type * as wire from "../messages.ts";
import { CALL_FIELDS } from "./options.ts";

/** The client's options share an object with the store's. */
const FIELDS = {
  write: [...WRITE_FIELDS, ...CALL_FIELDS],
  put: [...PUT_FIELDS, ...CALL_FIELDS],
  batch: [...BATCH_FIELDS, ...CALL_FIELDS],
  scan: [...SCAN_FIELDS, ...CALL_FIELDS],
};

/** On the wire an empty `end` is no bound, and a limit of 0 no limit, so "no keys" is spelt out. */
const NO_KEYS: wire.RangeMessage = {
  start: Uint8Array.of(0),
  end: Uint8Array.of(0),
  prefix: EMPTY,
};

/** Gathers operations as messages, in memory of their own. */
class OperationMessages implements OperationSink {
  readonly all: wire.OperationMessage[] = [];
  payloadBytes = 0;

  put(key: api.Data, value: api.Data, ttlMs = 0, expiresAtMs = 0): void {
    const times = { ttlMs: wholeMs(ttlMs), expiresAtMs: wholeMs(expiresAtMs) };
    this.all.push({ put: { key: this.copy(key), value: this.copy(value), ...times } });
  }

  delete(key: api.Data): void {
    this.all.push({ delete: { key: this.copy(key) } });
  }

  deleteRange(range: KeyRange): void {
    const deleteRange = deleteRangeMessage(range);
    this.payloadBytes += deleteRange.start.length + deleteRange.end.length;
    this.all.push({ deleteRange });
  }

  private copy(data: api.Data): Uint8Array {
    const bytes = Buffer.from(data);
    this.payloadBytes += bytes.length;
    return bytes;
  }
}

export function keyBytes(key: api.Data): Uint8Array {
  return Buffer.from(readData(key, MAX_KEY_BYTES, "key"));
}

export function getManyRequest(keys: readonly api.Data[]): wire.Request<"GetMany"> {
  return { keys: readKeys(keys).map((key) => typeof key === "string" ? Buffer.from(key) : key) };
}

export function putRequest(
  key: api.Data,
  value: api.Data,
  options?: api.PutOptions,
): wire.Request<"Put"> {
  const sync = readSync(options, FIELDS.put) ?? false;
  const messages = new OperationMessages();
  readPut(key, value, options, messages);
  return { ...messages.all[0].put!, sync };
}

export function deleteRequest(key: api.Data, options?: api.WriteOptions): wire.Request<"Delete"> {
  return { key: keyBytes(key), sync: readSync(options, FIELDS.write) ?? false };
}

export function deleteRangeRequest(
  range: api.DeleteRange,
  options?: api.WriteOptions,
): wire.Request<"DeleteRange"> {
  const message = deleteRangeMessage(readDeleteRange(range));
  return { ...message, sync: readSync(options, FIELDS.write) ?? false };
}

export function batchRequest(
  operations: readonly api.Operation[],
  options?: api.BatchOptions,
): wire.Request<"Batch"> {
  const sync = readSync(options, FIELDS.batch) ?? false;
  const expect = readExpectations(options?.expect);
  const messages = new OperationMessages();
  readOperations(operations, messages);
  return { operations: messages.all, expect, sync };
}

export function incrementRequest(
  key: api.Data,
  by?: number,
  options?: api.WriteOptions,
): wire.Request<"Increment"> {
  return { key: keyBytes(key), by: readAmount(by), sync: readSync(options, FIELDS.write) ?? false };
}

export function rangeRequest(range?: api.Range): wire.RangeMessage {
  return rangeMessage(readRange(range));
}

export function scanRequest(options?: api.ScanOptions): wire.ScanMessage {
  const { range, reverse, limit, keysOnly } = readScan(options, FIELDS.scan);
  return {
    ...(limit === 0 ? NO_KEYS : rangeMessage(range)),
    reverse,
    keysOnly,
    limit: Number.isSafeInteger(limit) ? limit : 0,
  };
}

function rangeMessage(range: KeyRange): wire.RangeMessage {
  return isEmpty(range)
    ? NO_KEYS
    : { start: range.start, end: storedEnd(range.end), prefix: EMPTY };
}

/** `all` does not widen a range, and one with no bound has already been found to be meant. */
function deleteRangeMessage(range: KeyRange): wire.DeleteRangeMessage {
  return { ...rangeMessage(range), all: true };
}

function wholeMs(valueMs: number): number {
  return Math.min(Math.ceil(valueMs), MAX_EXPIRY_MS);
}
