/** The two kinds of JSON Lines: what `export` writes, and ordinary records with a key field. */
import { MAX_EXPIRY_MS, MAX_KEY_BYTES, MAX_VALUE_BYTES } from "../engine/limits.ts";
import type { Entry } from "../engine/types.ts";
import { formatBytes } from "./output.ts";
import { jsonFields } from "./printable.ts";
import { decode } from "./spelling.ts";
import { type Line, LineError } from "./text_lines.ts";

type Fields = Record<string, unknown>;

const EXPORTED_FIELDS = ["key", "keyBase64", "value", "valueBase64", "expiresAtMs"];
const KEY_FIELD_HINT = "To load ordinary JSON Lines, name the key with --key-field";

export function formatRecord({ key, value, expiresAtMs }: Partial<Entry>): string {
  return JSON.stringify(jsonFields({ key, value, expiresAtMs }));
}

/** Reads a line of `formatRecord`. Any other field is an error, since it would be dropped. */
export function parseExported(line: Line): Entry {
  const fields = parseObject(line);
  const stray = Object.keys(fields).find((name) => !EXPORTED_FIELDS.includes(name));
  if (stray !== undefined) {
    const problem = `has the field ${excerpt(stray)}, which "export" does not write`;
    throw new LineError(line.number, `${problem}. ${KEY_FIELD_HINT}`);
  }
  return withinLimits(line, {
    key: exportedBytes(line, fields, "key"),
    value: exportedBytes(line, fields, "value"),
    expiresAtMs: exportedExpiry(line, fields.expiresAtMs),
  });
}

/** Reads any JSON object: the line itself is the value, so that no number or spacing changes. */
export function parseKeyed(line: Line, keyField: string): Entry {
  const fields = parseObject(line);
  let key = lookUp(fields, keyField);
  if (key === undefined) {
    const problem = `has no field ${excerpt(keyField)}. Its fields are`;
    throw new LineError(line.number, `${problem} ${excerpt(Object.keys(fields))}`);
  }
  if (typeof key === "number") {
    // A double would round a 64-bit id, and neighbouring records would overwrite each other.
    key = Number.isSafeInteger(key) ? `${key}` : lookUp(JSON.parse(line.text, asWritten), keyField);
  }
  if (typeof key !== "string") {
    const problem = `has ${excerpt(key)} in ${excerpt(keyField)}`;
    throw new LineError(line.number, `${problem}, but a key must be a string or a number`);
  }
  return withinLimits(line, { key: textBytes(line, key), value: textBytes(line, line.text) });
}

function parseObject({ number, text }: Line): Fields {
  // Before parsing, since an array that spans lines would only be called unfinished.
  if (/^\s*\[/.test(text)) {
    throw new LineError(number, "starts an array, not an object. Split it with: jq -c '.[]'");
  }
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    const reason = (error as SyntaxError).message.replace(/ \(line \d+ column \d+\)/, "");
    throw new LineError(number, `is not JSON (${reason}). Each line must be one whole object`);
  }
  if (isObject(parsed)) return parsed;
  throw new LineError(number, `holds ${excerpt(parsed)}, not a JSON object`);
}

function isObject(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A field of that very name, or else the nested one that its dots lead to. */
function lookUp(fields: Fields, name: string): unknown {
  const path = Object.hasOwn(fields, name) ? [name] : name.split(".");
  return path.reduce<unknown>(
    (parent, step) => isObject(parent) && Object.hasOwn(parent, step) ? parent[step] : undefined,
    fields,
  );
}

function asWritten(_name: string, value: unknown, context?: { source?: string }): unknown {
  return typeof value === "number" ? context?.source : value;
}

function exportedBytes(line: Line, fields: Fields, name: "key" | "value"): Uint8Array {
  const text = fields[name];
  const base64 = fields[`${name}Base64`];
  if (typeof text === "string" && base64 === undefined) return textBytes(line, text);
  if (typeof base64 !== "string" || text !== undefined) {
    const problem = `needs a string in exactly one of "${name}" and "${name}Base64"`;
    throw new LineError(line.number, `${problem}. ${KEY_FIELD_HINT}`);
  }
  const bytes = decode(base64, "base64");
  if (bytes) return bytes;
  throw new LineError(
    line.number,
    `has ${excerpt(base64)} in "${name}Base64", which is not base64`,
  );
}

function exportedExpiry(line: Line, time: unknown): number | undefined {
  if (time === undefined || time === null) return undefined;
  if (typeof time === "number" && Number.isInteger(time) && time > 0 && time <= MAX_EXPIRY_MS) {
    return time;
  }
  const problem = `has ${excerpt(time)} in "expiresAtMs"`;
  throw new LineError(line.number, `${problem}, which must be whole milliseconds since 1970`);
}

function textBytes(line: Line, text: string): Uint8Array {
  const bytes = decode(text, "text");
  if (bytes) return bytes;
  throw new LineError(line.number, `has a lone surrogate in ${excerpt(text)}`);
}

/** The store would refuse the whole batch, and could not say which line is to blame. */
function withinLimits(line: Line, entry: Entry): Entry {
  for (const [part, limit] of [["key", MAX_KEY_BYTES], ["value", MAX_VALUE_BYTES]] as const) {
    if (entry[part].length <= limit) continue;
    const problem = `has a ${part} of ${entry[part].length} bytes`;
    throw new LineError(line.number, `${problem}, over the limit of ${formatBytes(limit)}`);
  }
  return entry;
}

function excerpt(value: unknown): string {
  const json = JSON.stringify(value);
  return json.length > 100 ? `${json.slice(0, 100)}...` : json;
}
