import { checkArray, checkData, checkFields } from "../arguments/checks.ts";
import { compareKeys } from "../encoding/bytes.ts";
import { AmethystError } from "../errors.ts";
import { MAX_KEY_BYTES, MAX_VALUE_BYTES } from "../limits.ts";
import type { ReadPath } from "../read/read_path.ts";
import type { Data, Expectation } from "../types.ts";

const FIELDS = ["key", "value"];
const SHOWN_KEY_LENGTH = 64;
const encoder = new TextEncoder();

/** Throws `CONFLICT` unless all hold. Nothing can come between this and the write that follows. */
export function checkExpectations(expectations: readonly Expectation[], reads: ReadPath): void {
  checkArray(expectations, "expectations");
  for (const expectation of expectations) {
    checkFields(expectation, FIELDS, "an expectation");
    const { key, value } = expectation;
    checkData(key, MAX_KEY_BYTES, "expected key");
    if (value !== undefined) checkData(value, MAX_VALUE_BYTES, "expected value");
  }
  for (const { key, value } of expectations) {
    const found = reads.get(key, undefined);
    if (found === undefined && value === undefined) continue;
    if (found && value !== undefined && compareKeys(found, toBytes(value)) === 0) continue;
    const problem = !found ? "is absent" : value === undefined ? "exists" : "has another value";
    const shown = new TextDecoder().decode(toBytes(key).subarray(0, SHOWN_KEY_LENGTH));
    throw new AmethystError(
      "CONFLICT",
      `The batch was not written: the key ${JSON.stringify(shown)} ${problem}. Read it and retry.`,
    );
  }
}

function toBytes(data: Data): Uint8Array {
  return typeof data === "string" ? encoder.encode(data) : data;
}
