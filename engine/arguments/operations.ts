import { AmethystError, invalidArgument } from "../errors.ts";
import type { KeyRange } from "../keys/key_range.ts";
import {
  MAX_BATCH_BYTES,
  MAX_BATCH_OPERATIONS,
  MAX_KEY_BYTES,
  MAX_VALUE_BYTES,
} from "../limits.ts";
import type { Data, Expectation, Operation, PutOptions, WriteOptions } from "../types.ts";
import { checkArray, checkFields, checkFlag, copyData, describe, readData } from "./checks.ts";
import { DELETE_RANGE_FIELDS, readDeleteRange } from "./ranges.ts";

export const WRITE_FIELDS: readonly string[] = ["sync"];
export const EXPIRY_FIELDS: readonly string[] = ["ttlMs", "expiresAtMs"];
export const PUT_FIELDS: readonly string[] = ["sync", ...EXPIRY_FIELDS];
export const BATCH_FIELDS: readonly string[] = ["sync", "expect"];

const EXPECTATION_FIELDS = ["key", "value"];
const OPERATION_FIELDS: Record<Operation["type"], readonly string[]> = {
  put: ["type", "key", "value", "ttlMs", "expiresAtMs"],
  delete: ["type", "key"],
  deleteRange: ["type", ...DELETE_RANGE_FIELDS],
};

/** Takes checked operations. It must copy keys and values: the next getter may change them. */
export interface OperationSink {
  /** The bytes of all the keys, values and bounds that it has taken. */
  readonly payloadBytes: number;
  put(key: Data, value: Data, ttlMs: number | undefined, expiresAtMs: number | undefined): void;
  delete(key: Data): void;
  deleteRange(range: KeyRange): void;
}

/** An expectation in memory of its own. */
export interface Expected {
  readonly key: Uint8Array;
  readonly value: Uint8Array | undefined;
}

/** Checks that the options of a write have only the `known` fields, and reads `sync`. */
export function readSync(
  options: WriteOptions | undefined,
  known: readonly string[],
): boolean | undefined {
  if (options === undefined) return undefined;
  checkFields(options, known, "the options");
  return checkFlag(options.sync, "sync");
}

export function readPut(
  key: Data,
  value: Data,
  expiry: PutOptions | undefined,
  sink: OperationSink,
): void {
  const ttlMs = checkTime(expiry?.ttlMs, "ttlMs");
  const expiresAtMs = checkTime(expiry?.expiresAtMs, "expiresAtMs");
  if (ttlMs !== undefined && expiresAtMs !== undefined) {
    throw invalidArgument("Give ttlMs or expiresAtMs, not both.");
  }
  const checkedKey = readData(key, MAX_KEY_BYTES, "key");
  sink.put(checkedKey, readData(value, MAX_VALUE_BYTES, "value"), ttlMs, expiresAtMs);
}

export function readDelete(key: Data, sink: OperationSink): void {
  sink.delete(readData(key, MAX_KEY_BYTES, "key"));
}

/** Checks the amount of an `increment`. */
export function readAmount(by = 1): number {
  if (Number.isSafeInteger(by)) return by;
  throw invalidArgument(
    `The amount must be a whole number within ±${Number.MAX_SAFE_INTEGER}, not ${describe(by)}.`,
  );
}

export function readOperations(operations: readonly Operation[], sink: OperationSink): void {
  checkArray(operations, "operations");
  const count = operations.length;
  if (count > MAX_BATCH_OPERATIONS) {
    throw invalidArgument(
      `The batch has ${count} operations, and the limit is ${MAX_BATCH_OPERATIONS}.`,
    );
  }
  let index = 0;
  try {
    for (; index < count && sink.payloadBytes <= MAX_BATCH_BYTES; index++) {
      readOperation(operations[index], sink);
    }
  } catch (error) {
    if (!(error instanceof AmethystError) || error.code !== "INVALID_ARGUMENT") throw error;
    throw invalidArgument(`Operation ${index} of the batch: ${error.message}`);
  }
  if (sink.payloadBytes <= MAX_BATCH_BYTES) return;
  throw invalidArgument(
    `The batch has ${sink.payloadBytes} bytes${index < count ? " and more" : ""}, and the limit ` +
      `is ${MAX_BATCH_BYTES}.`,
  );
}

export function readExpectations(expectations: readonly Expectation[] = []): Expected[] {
  checkArray(expectations, "expectations");
  return Array.from({ length: expectations.length }, (_, i) => {
    const expectation = expectations[i];
    checkFields(expectation, EXPECTATION_FIELDS, "an expectation");
    const key = copyData(expectation.key, MAX_KEY_BYTES, "expected key");
    const { value } = expectation;
    if (value === undefined) return { key, value };
    return { key, value: copyData(value, MAX_VALUE_BYTES, "expected value") };
  });
}

function readOperation(operation: Operation, sink: OperationSink): void {
  const type = operation?.type;
  if (type === "put") {
    checkFields(operation, OPERATION_FIELDS.put, "the operation");
    readPut(operation.key, operation.value, operation, sink);
  } else if (type === "delete") {
    checkFields(operation, OPERATION_FIELDS.delete, "the operation");
    readDelete(operation.key, sink);
  } else if (type === "deleteRange") {
    sink.deleteRange(readDeleteRange(operation, OPERATION_FIELDS.deleteRange, "the operation"));
  } else {
    throw invalidArgument(
      `The type must be "put", "delete" or "deleteRange", not ${describe(type)}.`,
    );
  }
}

function checkTime(valueMs: number | undefined, name: string): number | undefined {
  if (valueMs === undefined || (Number.isFinite(valueMs) && valueMs > 0)) return valueMs;
  throw invalidArgument(`${name} must be a finite number above 0, not ${describe(valueMs)}.`);
}
