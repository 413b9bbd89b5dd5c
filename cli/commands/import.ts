import { AmethystError } from "../../engine/errors.ts";
import { type Command, defineCommand } from "../command.ts";
import { ENGINE_FLAGS } from "../engine_flags.ts";
import { openInput } from "../files.ts";
import { type Flags, UsageError, type Values } from "../flags.ts";
import type { ReadOptions } from "../import/formats.ts";
import { KeyTemplate } from "../import/key_template.ts";
import { type Counts, Loader } from "../import/loader.ts";
import { LineError } from "../import/records.ts";
import { counted, report } from "../output.ts";
import { requirePermissions } from "../permissions.ts";
import { Progress } from "../progress.ts";
import { openIfThere, openTarget, TARGET_FLAGS } from "../target.ts";

const INPUT_FLAGS = {
  "key": {
    type: "string",
    placeholder: "TEMPLATE",
    help: "Build each key from fields, as in 'user/{country}/{id}'",
  },
  "key-field": {
    type: "string",
    placeholder: "NAME",
    help: "Take the key from this field (a.b if nested)",
  },
  "format": {
    type: "string",
    placeholder: "NAME",
    choices: ["json", "jsonl", "csv", "tsv"],
    help: "If the content misleads",
  },
  "encoding": {
    type: "string",
    placeholder: "NAME",
    help: "A legacy code page, such as windows-1252",
  },
  "delimiter": { type: "string", help: "What divides a table's cells, or the word tab" },
  "no-quotes": { type: "boolean", help: "In a table, a quote is a character like any other" },
  "skip-lines": { type: "integer", help: "Lines above a table's header" },
} as const satisfies Flags;

export const importCommand: Command = defineCommand({
  name: "import",
  operands: ["[FILE]"],
  summary: "Load JSON, CSV or TSV, creating the store if there is none",
  details:
    `It reads FILE or standard input, which may be gzip. With --key or --key-field, each object or row\nis stored as JSON. Without, it reads what "export" wrote.`,
  flags: { ...INPUT_FLAGS, ...TARGET_FLAGS, ...ENGINE_FLAGS },
  async action(values, [path = "-"]): Promise<void> {
    const options = readOptions(values);
    const input = await openSource(path);
    await using loader = new Loader(await openIfThere(values), () => openTarget(values, "create"));
    const { counts } = loader;
    // Only now, so that no other command waits for the parser of tables to be fetched.
    const { readEntries } = await import("../import/formats.ts");
    try {
      using progress = new Progress(() => `Imported ${entries(counts.imported)}`);
      await loader.load(readEntries(input, options), () => progress.tick());
    } catch (error) {
      throw explain(error as Error, path === "-" ? "standard input" : `"${path}"`, counts.imported);
    }
    for (const warning of warnings(counts)) console.error(`Warning: ${warning}`);
    const { imported, expired, replaced, emptyKeys } = counts;
    await report(values.json, { imported, expired, replaced, emptyKeys }, summary(counts));
  },
});

function readOptions(values: Values<typeof INPUT_FLAGS>): ReadOptions {
  const { key, "key-field": field, format, encoding, delimiter, "skip-lines": skipLines } = values;
  if (key !== undefined && field !== undefined) {
    throw new UsageError("Give --key or --key-field, not both.");
  }
  if (delimiter === "" || /["\r\n]/.test(delimiter ?? "")) {
    throw new UsageError(
      "--delimiter must be a character such as ; and not a quote or a line end.",
    );
  }
  try {
    new TextDecoder(encoding);
  } catch {
    throw new UsageError(
      `--encoding ${
        JSON.stringify(encoding)
      } is unknown. Try windows-1252, macintosh or shift_jis.`,
    );
  }
  return {
    key: key !== undefined
      ? KeyTemplate.parse(key)
      : field !== undefined
      ? KeyTemplate.ofField(field)
      : undefined,
    delimiter: delimiter === "tab" || delimiter === "\\t" ? "\t" : delimiter,
    format,
    encoding,
    skipLines,
    isUnquoted: values["no-quotes"],
  };
}

async function openSource(path: string): Promise<ReadableStream<Uint8Array>> {
  if (path === "-") {
    if (!Deno.stdin.isTerminal()) return Deno.stdin.readable;
    throw new UsageError("FILE is missing. Name a file of JSON, CSV or TSV, or pipe one in.");
  }
  if (path === "") throw new UsageError("FILE is empty. Name a file of JSON, CSV or TSV.");
  requirePermissions({ read: [path] });
  return (await openInput(path, "the file")).readable;
}

function summary({ imported, replaced, expired }: Counts): string {
  const notes = [
    ...replaced > 0 ? [`${replaced.toLocaleString("en-US")} replaced another entry`] : [],
    ...expired > 0 ? [`${expired.toLocaleString("en-US")} had expired`] : [],
  ];
  if (notes.length === 0) return `Imported ${entries(imported)}.`;
  return `Imported ${counted(imported, "record")}, of which ${notes.join(" and ")}.`;
}

function* warnings({ emptyKeys, expiryInSeconds }: Counts): Generator<string> {
  if (emptyKeys > 0) {
    yield `${counted(emptyKeys, "record")} had an empty key, or an empty field in the key.`;
  }
  if (expiryInSeconds > 0) {
    yield `${
      counted(expiryInSeconds, "record")
    } had an expiresAtMs that looks like seconds, and vanished at once. It is in milliseconds.`;
  }
}

function explain(error: Error, source: string, imported: number): Error {
  const done = `Imported ${entries(imported)} before`;
  if (error instanceof LineError) {
    const outcome = imported === 0 ? "Nothing was imported" : `${done} that line`;
    return new UsageError(`Line ${error.line} of ${source} ${error.message}. ${outcome}.`);
  }
  if (error instanceof UsageError || imported === 0) return error;
  const message = `${error.message.replace(/\.$/, "")}. ${done} that; importing again is safe.`;
  const code = error instanceof AmethystError ? error.code : "IO";
  return new AmethystError(code, message, { cause: error });
}

function entries(count: number): string {
  return counted(count, "entry", "entries");
}
