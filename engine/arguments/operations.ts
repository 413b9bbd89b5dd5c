/** From the operations that callers pass to the entries of a log record. */

import {
  checkArray,
  checkData,
  checkFields,
  checkFlag,
  describe,
  exactBytes,
  RANGE_FIELDS,
  toKeyRange,
} from "./checks.ts";
import { EMPTY } from "../encoding/bytes.ts";
import { EXPIRING_VALUE, RANGE_TOMBSTONE, TOMBSTONE, VALUE } from "../entries/entry.ts";
import { isEmpty, storedEnd } from "../keys/key_range.ts";
import { AmethystError, invalidArgument } from "../errors.ts";
import type { Clock } from "../io/clock.ts";
import {
  KIB,
  MAX_BATCH_BYTES,
  MAX_BATCH_OPERATIONS,
  MAX_EXPIRY_MS,
  MAX_KEY_BYTES,
  MAX_VALUE_BYTES,
  MIB,
} from "../limits.ts";
import type { DeleteRange, Operation, PutOptions } from "../types.ts";
import { MAX_ENTRY_OVERHEAD_BYTES, writeEntry } from "../wal/log_format.ts";

export const DELETE_RANGE_FIELDS: readonly string[] = [...RANGE_FIELDS, "all"];

const FIELDS: Record<Operation["type"], readonly string[]> = {
  put: ["type", "key", "value", "ttlMs", "expiresAtMs"],
  delete: ["type", "key"],
  deleteRange: ["type", ...DELETE_RANGE_FIELDS],
};

const WORD_BYTES = 8;
/** Below this, a second copy costs more than it saves. */
const LEAST_STAGED_BYTES = KIB;
const staging = new Uint8Array(MIB);

/** Checks a batch, and returns a bound on the bytes of its entries. */
export function checkBatch(operations: readonly Operation[]): number {
  checkArray(operations, "operations");
  const count = operations.length;
  if (count > MAX_BATCH_OPERATIONS) {
    throw invalidArgument(
      `The batch has ${count} operations, and the limit is ${MAX_BATCH_OPERATIONS}.`,
    );
  }
  let bytes = 0;
  let index = 0;
  try {
    for (; index < count; index++) bytes += checkOperation(operations[index]);
  } catch (error) {
    if (!(error instanceof AmethystError)) throw error;
    throw invalidArgument(`Operation ${index} of the batch: ${error.message}`);
  }
  if (bytes > MAX_BATCH_BYTES) bytes = operations.reduce((sum, one) => sum + exactSize(one), 0);
  if (bytes > MAX_BATCH_BYTES) {
    throw invalidArgument(`The batch has ${bytes} bytes, and the limit is ${MAX_BATCH_BYTES}.`);
  }
  return bytes + count * MAX_ENTRY_OVERHEAD_BYTES;
}

/** Returns a bound on the bytes of the operation's key and value. */
export function checkOperation(operation: Operation): number {
  const type = operation?.type;
  if (type !== "put" && type !== "delete" && type !== "deleteRange") {
    throw invalidArgument(
      `The type must be "put", "delete" or "deleteRange", not ${describe(type)}.`,
    );
  }
  checkFields(operation, FIELDS[type], "the operation");
  if (type === "deleteRange") return checkDeleteRange(operation);
  const keyBytes = checkData(operation.key, MAX_KEY_BYTES, "key");
  if (type === "delete") return keyBytes;
  checkExpiry(operation);
  return keyBytes + checkData(operation.value, MAX_VALUE_BYTES, "value");
}

/**
 * Writes checked operations, of at most `maxBytes`, at `shared[at]`. Returns the offset after them.
 *
 * V8 copies into shared memory byte by byte unless both sides are aligned alike. So they are put
 * together in plain memory, at the same alignment, and copied over at once.
 */
export function writeOperations(
  shared: Uint8Array,
  at: number,
  operations: readonly Operation[],
  maxBytes: number,
  clock: Clock,
): number {
  const isStaged = maxBytes >= LEAST_STAGED_BYTES && maxBytes + WORD_BYTES <= staging.length;
  const bytes = isStaged ? staging : shared;
  const start = isStaged ? at % WORD_BYTES : at;
  let end = start;
  for (let i = 0; i < operations.length; i++) {
    end = writeOperation(bytes, end, operations[i], clock);
  }
  if (isStaged) shared.set(staging.subarray(start, end), at);
  return at + end - start;
}

function writeOperation(
  bytes: Uint8Array,
  at: number,
  operation: Operation,
  clock: Clock,
): number {
  if (operation.type === "delete") return writeEntry(bytes, at, TOMBSTONE, operation.key, EMPTY, 0);
  if (operation.type === "deleteRange") {
    const range = toKeyRange(operation);
    if (isEmpty(range)) return at;
    return writeEntry(bytes, at, RANGE_TOMBSTONE, range.start, storedEnd(range.end), 0);
  }
  const { key, value, ttlMs } = operation;
  const expiresAtMs = ttlMs === undefined ? operation.expiresAtMs : clock.nowMs() + ttlMs;
  if (expiresAtMs === undefined) return writeEntry(bytes, at, VALUE, key, value, 0);
  const storedMs = Math.min(Math.ceil(expiresAtMs), MAX_EXPIRY_MS);
  return writeEntry(bytes, at, EXPIRING_VALUE, key, value, storedMs);
}

function checkExpiry({ ttlMs, expiresAtMs }: PutOptions): void {
  if (ttlMs === undefined && expiresAtMs === undefined) return;
  if (ttlMs !== undefined && expiresAtMs !== undefined) {
    throw invalidArgument("Give ttlMs or expiresAtMs, not both.");
  }
  const [name, value] = ttlMs === undefined ? ["expiresAtMs", expiresAtMs] : ["ttlMs", ttlMs];
  if (!Number.isFinite(value) || value! <= 0) {
    throw invalidArgument(`${name} must be a finite number above 0, not ${describe(value)}.`);
  }
}

function checkDeleteRange(range: DeleteRange): number {
  const { start, end } = toKeyRange(range);
  // An empty prefix or start restricts nothing, and is how a forgotten bound usually looks.
  const isUnbounded = range.end === undefined && start.length === 0;
  if (checkFlag(range.all, "all") !== true && isUnbounded) {
    throw invalidArgument(
      "deleteRange with no end, and a missing or empty start and prefix, would delete every key. Pass { all: true } to do that.",
    );
  }
  return start.length + storedEnd(end).length;
}

function exactSize(operation: Operation): number {
  if (operation.type === "deleteRange") return checkDeleteRange(operation);
  return exactBytes(operation.key) + (operation.type === "put" ? exactBytes(operation.value) : 0);
}
