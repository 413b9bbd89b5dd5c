/** From a caller's arguments to requests, under the engine's own checks so that errors match. */

import { Buffer } from "node:buffer";
import {
  checkArray,
  checkData,
  checkFields,
  checkFlag,
  describe,
  RANGE_FIELDS,
} from "../engine/arguments/checks.ts";
import { EMPTY } from "../engine/encoding/bytes.ts";
import { invalidArgument } from "../engine/errors.ts";
import { MAX_EXPIRY_MS, MAX_KEY_BYTES, MAX_VALUE_BYTES } from "../engine/limits.ts";
import type * as api from "../engine/types.ts";
import { checkBatch, checkOperation, DELETE_RANGE_FIELDS } from "../engine/arguments/operations.ts";
import type * as wire from "./messages.ts";

const SCAN_FIELDS = [...RANGE_FIELDS, "reverse", "limit", "keysOnly"];
/** On the wire an empty `end` is no bound, and a limit of 0 no limit, so "no keys" is spelt out. */
const NO_KEYS: wire.RangeMessage = {
  start: Uint8Array.of(0),
  end: Uint8Array.of(0),
  prefix: EMPTY,
};

export function keyBytes(key: api.Data, what = "key"): Uint8Array {
  checkData(key, MAX_KEY_BYTES, what);
  return bytesOf(key);
}

export function getManyRequest(keys: readonly api.Data[]): wire.Request<"GetMany"> {
  checkArray(keys, "keys");
  return { keys: Array.from(keys, (key) => keyBytes(key)) };
}

export function putRequest(
  key: api.Data,
  value: api.Data,
  options: api.PutOptions = {},
): wire.Request<"Put"> {
  const sync = wantsSync(options, "ttlMs", "expiresAtMs");
  const { ttlMs, expiresAtMs } = options;
  const operation = { type: "put", key, value, ttlMs, expiresAtMs } as const;
  checkOperation(operation);
  return { ...putMessage(operation), sync };
}

export function deleteRequest(key: api.Data, options?: api.WriteOptions): wire.Request<"Delete"> {
  return { key: keyBytes(key), sync: wantsSync(options) };
}

export function deleteRangeRequest(
  range: api.DeleteRange = {},
  options?: api.WriteOptions,
): wire.Request<"DeleteRange"> {
  checkFields(range, DELETE_RANGE_FIELDS, "the range");
  checkOperation({ type: "deleteRange", ...range });
  return { ...deleteRangeMessage(range), sync: wantsSync(options) };
}

export function batchRequest(
  operations: readonly api.Operation[],
  options: api.BatchOptions = {},
): wire.Request<"Batch"> {
  const sync = wantsSync(options, "expect");
  const { expect = [] } = options;
  checkBatch(operations);
  checkArray(expect, "expectations");
  return {
    operations: operations.map(operationMessage),
    expect: Array.from(expect, expectationMessage),
    sync,
  };
}

export function rangeRequest(range: api.Range = {}): wire.RangeMessage {
  checkFields(range, RANGE_FIELDS, "the range");
  return rangeMessage(range);
}

export function scanRequest(options: api.ScanOptions = {}): wire.ScanMessage {
  checkFields(options, SCAN_FIELDS, "the scan's options");
  const { limit = Infinity } = options;
  if (limit !== Infinity && !(Number.isInteger(limit) && limit >= 0)) {
    throw invalidArgument(`limit must be a whole number of at least 0, not ${describe(limit)}.`);
  }
  const range = rangeMessage(options);
  return {
    ...(limit === 0 ? NO_KEYS : range),
    reverse: checkFlag(options.reverse, "reverse") ?? false,
    keysOnly: checkFlag(options.keysOnly, "keysOnly") ?? false,
    limit: Number.isSafeInteger(limit) ? limit : 0,
  };
}

function bytesOf(data: api.Data): Uint8Array {
  return typeof data === "string" ? Buffer.from(data) : data;
}

function wantsSync(options: api.WriteOptions = {}, ...otherFields: string[]): boolean {
  checkFields(options, ["sync", ...otherFields], "the options");
  return checkFlag(options.sync, "sync") ?? false;
}

function rangeMessage({ start = EMPTY, end, prefix = EMPTY }: api.Range): wire.RangeMessage {
  const message = {
    start: keyBytes(start, "start"),
    end: end === undefined ? EMPTY : keyBytes(end, "end"),
    prefix: keyBytes(prefix, "prefix"),
  };
  return end?.length === 0 ? NO_KEYS : message;
}

function deleteRangeMessage(range: api.DeleteRange): wire.DeleteRangeMessage {
  return { ...rangeMessage(range), all: range.all ?? false };
}

function putMessage(put: api.Operation & { type: "put" }): wire.PutMessage {
  const wholeMs = (ms = 0): number => Math.min(Math.ceil(ms), MAX_EXPIRY_MS);
  return {
    key: bytesOf(put.key),
    value: bytesOf(put.value),
    ttlMs: wholeMs(put.ttlMs),
    expiresAtMs: wholeMs(put.expiresAtMs),
  };
}

function operationMessage(operation: api.Operation): wire.OperationMessage {
  if (operation.type === "put") return { put: putMessage(operation) };
  if (operation.type === "delete") return { delete: { key: bytesOf(operation.key) } };
  return { deleteRange: deleteRangeMessage(operation) };
}

function expectationMessage(expectation: api.Expectation): wire.BatchMessage["expect"][number] {
  checkFields(expectation, ["key", "value"], "an expectation");
  const key = keyBytes(expectation.key, "expected key");
  if (expectation.value === undefined) return { key };
  checkData(expectation.value, MAX_VALUE_BYTES, "expected value");
  return { key, value: bytesOf(expectation.value) };
}
