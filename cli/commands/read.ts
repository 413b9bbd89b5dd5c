import type { Entry } from "../../engine/types.ts";
import { type Command, defineCommand } from "../command.ts";
import { EXIT, Failure } from "../failure.ts";
import { report, write, writeLines } from "../output.ts";
import { formatRecord, readableText } from "../printable.ts";
import { withProgress } from "../progress.ts";
import { KEY_FLAGS, parseBytes, parseRange, RANGE_FLAGS, spell, VALUE_FLAGS } from "../spelling.ts";
import { openTarget, TARGET_FLAGS } from "../target.ts";

export const get: Command = defineCommand({
  name: "get",
  operands: ["KEY"],
  summary: "Print the value of a key",
  details: "A pipe or a file gets the exact bytes, with no newline. A missing key exits with 1.",
  flags: { ...KEY_FLAGS, ...VALUE_FLAGS, ...TARGET_FLAGS },
  async action(values, [keyText]): Promise<void> {
    const key = parseBytes(keyText, values["key-encoding"]);
    await using store = await openTarget(values, "read");
    // Not `getEntry`, which a server of the first release lacks.
    const entry = values.json
      ? await store.scan({ prefix: key, limit: 1 }).find((first) => first.key.length === key.length)
      : { value: await store.get(key) };
    if (!entry?.value) throw new Failure(EXIT.notFound, `No value for the key "${keyText}".`);
    const [value, spelling] = [entry.value, values["value-encoding"]];
    if (values.json) return await write(formatRecord(entry) + "\n");
    if (spelling !== "text") return await write(spell(value, spelling) + "\n");
    await write(Deno.stdout.isTerminal() ? forTerminal(value) : value);
  },
});

export const scan: Command = defineCommand({
  name: "scan",
  summary: "Print a range of entries in key order",
  details: "Each line is a key, a tab and a value. Bytes that are not plain text appear as \\xff.",
  flags: {
    "reverse": { type: "boolean", help: "Go from the last key to the first" },
    "after": { type: "string", placeholder: "KEY", help: "Resume just past this key" },
    "limit": { type: "integer", help: "Stop after this many entries" },
    "keys-only": { type: "boolean", help: "Leave out the values" },
    ...RANGE_FLAGS,
    ...VALUE_FLAGS,
    ...TARGET_FLAGS,
  },
  async action(values): Promise<void> {
    const { reverse, limit, "keys-only": keysOnly } = values;
    const after = values.after === undefined
      ? undefined
      : parseBytes(values.after, values["key-encoding"]);
    const options = { ...parseRange(values), after, reverse, limit, keysOnly };
    const format = (entry: Entry): string => {
      if (values.json) return formatRecord(keysOnly ? { ...entry, value: undefined } : entry);
      const key = spell(entry.key, values["key-encoding"]);
      return keysOnly ? key : `${key}\t${spell(entry.value, values["value-encoding"])}`;
    };
    await using store = await openTarget(values, "read");
    await writeLines(store.scan(options), format);
  },
});

export const count: Command = defineCommand({
  name: "count",
  summary: "Print the exact number of keys in a range, or in all",
  details: `It walks them. "stats" has an estimate at once.`,
  flags: { ...RANGE_FLAGS, ...TARGET_FLAGS },
  async action(values): Promise<void> {
    const range = parseRange(values);
    await using store = await openTarget(values, "read");
    const count = await withProgress("Counting", store.count(range));
    await report(values.json, { count }, String(count));
  },
});

/** Text keeps its lines. A lone carriage return could overwrite one, so it counts as binary. */
function forTerminal(value: Uint8Array): string {
  const text = readableText(value);
  if (text === undefined || /\r(?!\n)/.test(text)) return spell(value, "text") + "\n";
  return text.endsWith("\n") ? text : text + "\n";
}
