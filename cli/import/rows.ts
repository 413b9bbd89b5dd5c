/** Splits CSV or TSV into rows of cells. */
import { Buffer } from "node:buffer";
import { type CsvError, type Options, Parser } from "npm:csv-parse@7.0.3";
import { MAX_VALUE_BYTES } from "../../engine/limits.ts";
import { LineError, tooLong } from "./records.ts";

/** As many as a spreadsheet has. Whatever follows stays in one cell, so that it counts as size. */
export const MAX_COLUMNS = 16_384;

const UNCLOSED =
  "has a quote that is never closed. If quotes mean nothing in this file, give --no-quotes";

type Parsed = { record: string[]; raw: string };

export interface Row {
  line: number;
  cells: string[];
}

export interface Dialect {
  delimiter: string;
  /** A space follows each delimiter. */
  isSpaced?: boolean;
  /** A quote is a character like any other. */
  isUnquoted?: boolean;
}

export class Rows {
  /** Where the next row starts. */
  line = 1;
  private readonly parser: Parser;
  private readonly rows: Row[] = [];

  private failure: LineError | undefined;

  constructor(private readonly dialect: Dialect) {
    // Relaxed, as in `5" disk`.
    this.parser = newParser(
      dialect,
      { relax_quotes: true, raw: true },
      (row: Parsed) => this.add(row),
    );
  }

  /** Without `text`, it ends the table. Rows whose cells are all blank are left out. */
  *read(text?: string): Generator<Row> {
    const error = feed(this.parser, text);
    yield* this.rows.splice(0);
    if (this.failure || error) throw this.failure ?? this.explain(error!);
  }

  private add({ record: cells, raw }: Parsed): void {
    if (this.failure !== undefined) return;
    // Otherwise it builds an error, only to drop it, for each row that differs from the first.
    (this.parser as unknown as { state: { expectedRecordLength: number } }).state
      .expectedRecordLength = cells.length;
    const breaks = cells.reduce((sum, cell) => sum + (cell.match(/\r\n?|\n/g)?.length ?? 0), 0);
    // A relaxed parser lets any later quote close a stray one, and so would swallow the rows between.
    if (breaks > 0 && cells.some((cell) => /^"[^]*[\r\n]/.test(cell)) && !this.isStrict(raw)) {
      this.failure = new LineError(this.line, UNCLOSED);
      return;
    }
    if (cells.some((cell) => cell.trim() !== "")) this.rows.push({ line: this.line, cells });
    this.line += 1 + breaks;
  }

  private isStrict(row: string): boolean {
    const parser = newParser(this.dialect, {}, () => {});
    return !feed(parser, row) && !feed(parser, undefined);
  }

  private explain({ code, message }: CsvError): LineError {
    if (code === "CSV_MAX_RECORD_SIZE") return tooLong(this.line, MAX_VALUE_BYTES, "quote");
    const problem = code === "CSV_QUOTE_NOT_CLOSED" ? UNCLOSED : `is not a row (${message})`;
    return new LineError(this.line, problem);
  }
}

/** `onRow` takes the place of its stream, which would drop the rows that it holds when it meets a fault. */
function newParser(
  { delimiter, isSpaced, isUnquoted }: Dialect,
  options: Options,
  onRow: (row: Parsed) => void,
): Parser {
  const parser = new Parser({
    ...options,
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    quote: isUnquoted ? false : '"',
    ltrim: isSpaced,
    relax_column_count: true,
    ignore_last_delimiters: MAX_COLUMNS + 1,
    max_record_size: MAX_VALUE_BYTES,
  });
  parser.push = (row: Parsed | null) => (row && onRow(row), true);
  return parser;
}

/** Parses within the call. */
function feed(parser: Parser, text: string | undefined): CsvError | undefined {
  let failure: CsvError | undefined;
  const done = (error?: Error | null): void => void (failure = error as CsvError | undefined);
  if (text === undefined) parser._flush(done);
  else parser._transform(Buffer.from(text), "utf8", done);
  return failure;
}
