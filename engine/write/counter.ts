import { describeKey } from "../arguments/checks.ts";
import { invalidArgument } from "../errors.ts";

export const WHOLE_NUMBER = /^[+-]?\d+$/;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
/** A sign and 16 digits, with room for padding. */
const MOST_COUNTER_BYTES = 64;

/** What a counter that holds `value`, or nothing, comes to. Throws unless that is exact. */
export function addToCounter(key: Uint8Array, value: Uint8Array | undefined, by: number): number {
  const text = value === undefined
    ? "0"
    : decoder.decode(value.subarray(0, MOST_COUNTER_BYTES + 1));
  const refusal = (problem: string): Error =>
    invalidArgument(`Cannot add ${by} to the key ${describeKey(key)}: ${problem}.`);
  if (text.length > MOST_COUNTER_BYTES || !WHOLE_NUMBER.test(text)) {
    throw refusal(`it holds ${describeKey(value!)}, which is not a whole number in decimal`);
  }
  const count = Number(text);
  if (Number.isSafeInteger(count) && Number.isSafeInteger(count + by)) return count + by;
  throw refusal(`it holds ${text}, and only numbers within ±${Number.MAX_SAFE_INTEGER} are exact`);
}
