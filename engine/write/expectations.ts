import { describeKey } from "../arguments/checks.ts";
import type { Expected } from "../arguments/operations.ts";
import { compareKeys } from "../encoding/bytes.ts";
import { AmethystError, withKey } from "../errors.ts";
import { type ReadPath, VALUE_OF } from "../read/read_path.ts";

/** Throws `CONFLICT` unless all hold. Nothing can come between this and the write that follows. */
export function checkExpectations(expectations: readonly Expected[], reads: ReadPath): void {
  for (const { key, value } of expectations) {
    const found = reads.get(key, undefined, VALUE_OF);
    if (found === undefined && value === undefined) continue;
    if (found && value !== undefined && compareKeys(found, value) === 0) continue;
    const problem = !found ? "is absent" : value === undefined ? "exists" : "has another value";
    throw withKey(
      new AmethystError(
        "CONFLICT",
        `The batch was not written: the key ${describeKey(key)} ${problem}. Read it and retry.`,
      ),
      key,
    );
  }
}
