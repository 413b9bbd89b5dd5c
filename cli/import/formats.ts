/** From the bytes of a file to its entries, in whichever format it turns out to have. */
import { MAX_VALUE_BYTES, MIB } from "../../engine/limits.ts";
import { peek, readText, TextError } from "../text.ts";
import { findHeader, type TableOptions } from "./header.ts";
import { JsonReader } from "./json_reader.ts";
import { parseExported, parseKeyed } from "./json_records.ts";
import type { KeyTemplate } from "./key_template.ts";
import { type Imported, LineError, type RecordReader } from "./records.ts";
import { TableReader } from "./table_reader.ts";

/** The format and a table's header are told from this many characters. */
const SAMPLE_CHARACTERS = 256 * 1024;
/** Holds the longest line that `export` writes. */
const MAX_EXPORTED_CHARACTERS = 256 * MIB;
/** The parser of tables ends a row only once it has seen a little more. */
const PARSER_LOOKAHEAD = "????";
/** Such as a comment, which is then refused as JSON, and not as a table. */
const JSON_AFTER_A_LINE = /^.*[\r\n]+\s*\[?\s*\{\s*"/;
/** Unlike a title such as "[Draft]". */
const JSON_START = /^\s*(\{|\[\s*([{[\]"\d]|$)|$)/;

export interface ReadOptions extends TableOptions {
  /** Without one, the records are those of `export`. */
  key?: KeyTemplate;
  format?: "json" | "jsonl" | "csv" | "tsv";
  encoding?: string;
}

/** Yields the entries of one piece of text after another. Each must be used up before the next. */
export async function* readEntries(
  bytes: AsyncIterable<Uint8Array>,
  options: ReadOptions,
): AsyncGenerator<Iterable<Imported>> {
  const isEnough = (head: string[]): boolean =>
    head.reduce((sum, { length }) => sum + length, 0) >= SAMPLE_CHARACTERS;
  const [head, texts] = await peek(readText(bytes, options.encoding), isEnough);
  const sample = head.join("");
  let reader: RecordReader | undefined;
  try {
    reader = await readerOf(sample, options, isEnough(head) ? [] : texts);
    for await (const text of texts) yield reader.read(text);
  } catch (error) {
    if (!(error instanceof TextError)) throw error;
    if (reader instanceof TableReader) yield reader.read(PARSER_LOOKAHEAD);
    const advice = error.isEncoding
      ? ". If it is in a legacy code page, name that, as in --encoding windows-1252"
      : "";
    throw new LineError(reader?.line ?? sample.split(/\r\n?|\n/).length, error.message + advice);
  }
  yield reader.end();
}

/** `rest` is given if the sample is all that could be read. */
async function readerOf(
  sample: string,
  options: ReadOptions,
  rest: AsyncIterable<string> | never[],
): Promise<RecordReader> {
  const { key, format, delimiter, skipLines, isUnquoted } = options;
  const isJson = format
    ? format.startsWith("json")
    : delimiter === undefined && skipLines === undefined &&
      (JSON_START.test(sample) || JSON_AFTER_A_LINE.test(sample.slice(0, 1000)));
  if (isJson || sample.trim() === "") {
    return key
      ? new JsonReader(MAX_VALUE_BYTES, (record) => parseKeyed(record, key))
      : new JsonReader(MAX_EXPORTED_CHARACTERS, parseExported);
  }
  try {
    const table = {
      skipLines,
      isUnquoted,
      delimiter: delimiter ?? (format === "tsv" ? "\t" : undefined),
    };
    return new TableReader(findHeader(sample, key?.fields, table), key!);
  } catch (error) {
    // A byte that cannot be decoded may have cut the header short, and is then the cause.
    for await (const _text of rest);
    throw error;
  }
}
