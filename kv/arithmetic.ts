/** `sum`, `min` and `max`. The refusals are in Deno KV's words, which programs may match. */

import { KvU64, MAX_U64 } from "./u64.ts";

export type Arithmetic = "sum" | "min" | "max";

/** `stored` is missing if the key is. */
export function calculate(
  type: Arithmetic,
  operand: unknown,
  stored?: { value: unknown },
): unknown {
  const refusal = (what: string): TypeError =>
    new TypeError(`Failed to perform '${type}' mutation on a non-U64 ${what}`);
  if (!(operand instanceof KvU64)) {
    if (type !== "sum" || (typeof operand !== "number" && typeof operand !== "bigint")) {
      throw refusal("operand");
    }
    return stored ? sumPlain(stored.value, operand) : operand;
  }
  if (stored === undefined) return operand;
  const { value } = stored;
  if (!(value instanceof KvU64)) throw refusal("value in the database");
  if (type === "sum") return new KvU64(value.value + operand.value & MAX_U64);
  return value.value < operand.value === (type === "min") ? value : operand;
}

/** Deno KV does this too, though its types do not say so. */
function sumPlain(value: unknown, operand: number | bigint): unknown {
  if (typeof operand === "number") {
    if (typeof value === "number") return value + operand;
  } else if (typeof value === "bigint") {
    return value + operand;
  } else if (value instanceof KvU64 && operand >= 0n && operand <= MAX_U64) {
    return new KvU64(value.value + operand & MAX_U64);
  }
  throw new TypeError(`Cannot sum ${typeName(value)} with ${typeName(operand)}`);
}

function typeName(value: unknown): string {
  return value instanceof KvU64 ? "KvU64" : Object(value).constructor.name;
}
