import type { Expected } from "../arguments/operations.ts";
import { compareKeys } from "../encoding/bytes.ts";
import { AmethystError } from "../errors.ts";
import type { ReadPath } from "../read/read_path.ts";

const SHOWN_KEY_LENGTH = 64;

/** Throws `CONFLICT` unless all hold. Nothing can come between this and the write that follows. */
export function checkExpectations(expectations: readonly Expected[], reads: ReadPath): void {
  for (const { key, value } of expectations) {
    const found = reads.get(key, undefined);
    if (found === undefined && value === undefined) continue;
    if (found && value !== undefined && compareKeys(found, value) === 0) continue;
    const problem = !found ? "is absent" : value === undefined ? "exists" : "has another value";
    const shown = new TextDecoder().decode(key.subarray(0, SHOWN_KEY_LENGTH));
    throw new AmethystError(
      "CONFLICT",
      `The batch was not written: the key ${JSON.stringify(shown)} ${problem}. Read it and retry.`,
    );
  }
}
