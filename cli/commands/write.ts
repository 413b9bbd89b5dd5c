import { Buffer } from "node:buffer";
import { MAX_VALUE_BYTES } from "../../engine/limits.ts";
import type { Operation, Range } from "../../engine/types.ts";
import { WHOLE_NUMBER } from "../../engine/write/counter.ts";
import { type Command, defineCommand } from "../command.ts";
import { UsageError } from "../flags.ts";
import { formatBytes, report } from "../output.ts";
import {
  decode,
  KEY_FLAGS,
  parseBytes,
  parseRange,
  RANGE_FLAGS,
  type Spelling,
  VALUE_FLAGS,
} from "../spelling.ts";
import { openTarget, TARGET_FLAGS } from "../target.ts";

export const put: Command = defineCommand({
  name: "put",
  operands: ["KEY", "[VALUE]"],
  summary: "Set a key, creating the store if there is none",
  details: "Without VALUE, the value is standard input. Put -- before a value like -x.",
  flags: {
    "ttl-ms": { type: "integer", min: 1, help: "The key disappears after this long" },
    ...KEY_FLAGS,
    ...VALUE_FLAGS,
    ...TARGET_FLAGS,
  },
  async action(values, [keyText, valueText]): Promise<void> {
    const key = parseBytes(keyText, values["key-encoding"]);
    const spelling = values["value-encoding"];
    const value = valueText === undefined
      ? await pipedValue(spelling)
      : parseBytes(valueText, spelling);
    await using store = await openTarget(values, "create");
    await store.put(key, value, { ttlMs: values["ttl-ms"], sync: true });
    await report(values.json, { ok: true });
  },
});

export const increment: Command = defineCommand({
  name: "increment",
  operands: ["KEY", "[BY]"],
  summary: "Add BY, or 1, to a counter, and print the sum",
  details: "A missing key counts as 0. It creates the store if there is none.",
  flags: { ...KEY_FLAGS, ...TARGET_FLAGS },
  async action(values, [keyText, byText = "1"]): Promise<void> {
    const key = parseBytes(keyText, values["key-encoding"]);
    if (!WHOLE_NUMBER.test(byText) || !Number.isSafeInteger(Number(byText))) {
      throw new UsageError(
        `BY must be a whole number within ±${Number.MAX_SAFE_INTEGER}, not ${
          JSON.stringify(byText)
        }.`,
      );
    }
    await using store = await openTarget(values, "create");
    const value = await store.increment(key, Number(byText), { sync: true });
    await report(values.json, { value }, String(value));
  },
});

export const deleteCommand: Command = defineCommand({
  name: "delete",
  operands: ["[KEY...]"],
  summary: "Remove keys, or a range of keys, atomically",
  flags: { all: { type: "boolean", help: "Remove every key" }, ...RANGE_FLAGS, ...TARGET_FLAGS },
  async action(values, keyTexts): Promise<void> {
    const keys = keyTexts.map((text) => parseBytes(text, values["key-encoding"]));
    const range = parseRange(values);
    const operations = deletions(keys, range, values.all);
    await using store = await openTarget(values, "update");
    const hasMatch = keys.length > 0 ||
      await store.scan({ ...range, limit: 1, keysOnly: true }).some(() => true);
    await store.batch(operations, { sync: true });
    if (!hasMatch) console.error("No keys matched, so nothing was deleted.");
    await report(values.json, { ok: true });
  },
});

function deletions(keys: Uint8Array[], range: Range, all: boolean): Operation[] {
  const bounds = Object.entries(range);
  if ([keys.length > 0, bounds.length > 0, all].filter(Boolean).length !== 1) {
    throw new UsageError("Give exactly one of: keys, a range (--prefix, --start, --end), --all.");
  }
  // Most likely an unset shell variable, which would widen the range.
  const empty = bounds.find(([, bound]) => bound.length === 0);
  if (empty) throw new UsageError(`--${empty[0]} is empty. Leave it out, or use --all.`);
  if (keys.length > 0) return keys.map((key) => ({ type: "delete", key }));
  return [{ type: "deleteRange", ...range, all }];
}

async function pipedValue(spelling: Spelling): Promise<Uint8Array> {
  if (Deno.stdin.isTerminal()) {
    throw new UsageError("VALUE is missing. Give it after the key, or pipe it in.");
  }
  // Hex takes two characters a byte, and `xxd` and `base64` add line ends.
  const limitBytes = MAX_VALUE_BYTES * (spelling === "text" ? 1 : 3);
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of Deno.stdin.readable) {
    chunks.push(chunk);
    if ((bytes += chunk.length) <= limitBytes) continue;
    throw new UsageError(`The value is over the limit of ${formatBytes(MAX_VALUE_BYTES)}.`);
  }
  const input = Buffer.concat(chunks);
  const value = spelling === "text" ? input : decode(input.toString().replace(/\s/g, ""), spelling);
  if (!value) throw new UsageError(`Standard input is not valid ${spelling}.`);
  return value;
}
