/** The two kinds of JSON record: what `export` writes, and any object with fields for a key. */
import { MAX_EXPIRY_MS } from "../../engine/limits.ts";
import { decode } from "../spelling.ts";
import { type JsonRecord, withoutSpace } from "./json_reader.ts";
import type { KeyTemplate } from "./key_template.ts";
import { excerpt, type Imported, LineError, textBytes, withinLimits } from "./records.ts";

type Fields = Record<string, unknown>;

const EXPORTED_FIELDS = ["key", "keyBase64", "value", "valueBase64", "expiresAtMs"];
const KEY_FIELD_HINT = "To load other JSON, name the key with --key-field id or --key 'user/{id}'";

/** Any other field is an error, since it would be dropped. */
export function parseExported(record: JsonRecord): Imported {
  const { line } = record, fields = parseObject(record);
  const stray = Object.keys(fields).find((name) => !EXPORTED_FIELDS.includes(name));
  if (stray !== undefined) {
    const problem = `has the field ${excerpt(stray)}, which "export" does not write`;
    throw new LineError(line, `${problem}. ${KEY_FIELD_HINT}`);
  }
  return withinLimits(line, {
    key: exportedBytes(line, fields, "key"),
    value: exportedBytes(line, fields, "value"),
    expiresAtMs: exportedExpiry(line, fields.expiresAtMs),
  });
}

/** The record's own text is the value, so that no number changes. One that spans lines is put on one. */
export function parseKeyed(record: JsonRecord, template: KeyTemplate): Imported {
  const { line, text, spansLines } = record, fields = parseObject(record);
  const parts = template.fields.map((name) => keyPart(record, fields, name));
  return template.entry(line, parts, spansLines ? withoutSpace(text) : text);
}

function keyPart({ line, text }: JsonRecord, fields: Fields, name: string): string {
  const part = lookUp(fields, name);
  if (typeof part === "string") return part;
  if (typeof part === "number") {
    // A double would round a 64-bit id, and neighbouring records would overwrite each other.
    return Number.isSafeInteger(part)
      ? `${part}`
      : lookUp(JSON.parse(text, asWritten), name) as string;
  }
  throw new LineError(
    line,
    part === undefined
      ? `has no field ${excerpt(name)}. Its fields are ${excerpt(Object.keys(fields))}`
      : `has ${excerpt(part)} in ${excerpt(name)}, but a key must be a string or a number`,
  );
}

function parseObject({ line, text }: JsonRecord): Fields {
  try {
    return JSON.parse(text);
  } catch (error) {
    const reason = (error as SyntaxError).message.replace(/ \(line \d+ column \d+\)/, "");
    throw new LineError(line, `is not JSON (${reason})`);
  }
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

function exportedBytes(line: number, fields: Fields, name: "key" | "value"): Uint8Array {
  const text = fields[name];
  const base64 = fields[`${name}Base64`];
  if (typeof text === "string" && base64 === undefined) return textBytes(line, text);
  if (typeof base64 !== "string" || text !== undefined) {
    const problem = `needs a string in exactly one of "${name}" and "${name}Base64"`;
    throw new LineError(line, `${problem}. ${KEY_FIELD_HINT}`);
  }
  const bytes = decode(base64, "base64");
  if (bytes) return bytes;
  throw new LineError(
    line,
    `has ${excerpt(base64)} in "${name}Base64", which is not base64`,
  );
}

function exportedExpiry(line: number, time: unknown): number | undefined {
  if (time === undefined || time === null) return undefined;
  if (typeof time === "number" && Number.isInteger(time) && time > 0 && time <= MAX_EXPIRY_MS) {
    return time;
  }
  const problem = `has ${excerpt(time)} in "expiresAtMs"`;
  throw new LineError(line, `${problem}, which must be whole milliseconds since 1970`);
}
