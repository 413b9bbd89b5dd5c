/** Finds a table's header, and its delimiter, by looking for the columns that the key needs. */
import { excerpt, LineError } from "./records.ts";
import { type Dialect, MAX_COLUMNS, type Row, Rows } from "./rows.ts";

const DELIMITERS = [",", ";", "\t", "|"];
const MOST_TITLE_ROWS = 20;

export interface TableOptions {
  delimiter?: string;
  isUnquoted?: boolean;
  /** The header is the first row after so many lines. */
  skipLines?: number;
}

export interface Header extends Dialect {
  line: number;
  /** Trimmed. A column of the key is spelt as the key spells it. */
  names: string[];
  /** The column of each of the key's fields. */
  keyColumns: number[];
}

interface Candidate extends Row, Dialect {
  /** The rows above it that are not blank. */
  above: Row[];
}

/** `sample` is the start of the file, or all of it. */
export function findHeader(
  sample: string,
  fields: readonly string[] | undefined,
  options: TableOptions,
): Header {
  const candidates = (options.delimiter ? [options.delimiter] : DELIMITERS)
    .flatMap((delimiter) =>
      candidatesIn(sample, { delimiter, isUnquoted: options.isUnquoted }, options.skipLines)
    )
    .sort((left, right) => width(right) - width(left));
  if (candidates.length === 0) {
    throw new LineError((options.skipLines ?? 0) + 1, "starts no header that can be read");
  }
  const matches = candidates.filter(({ cells }) =>
    fields?.every((field) => cells.some(isNamed(field)))
  );
  // The first that has several columns, since a lone cell may be a title, and a later row is data.
  const [header] = matches.sort((left, right) =>
    Number(width(left) < 2) - Number(width(right) < 2) || left.line - right.line
  );
  if (!fields || !header) throw missingColumns(candidates[0], fields);
  const { line, cells, delimiter, above } = header;
  if (above.some((row) => width(row) > 1 && width(row) >= width(header))) {
    throw new LineError(
      line,
      `looks like the header, but so does a line above it. If it is, add --skip-lines ${line - 1}`,
    );
  }
  const rival = width(header) > 1 &&
    matches.find((other) =>
      other !== header && other.line === line && width(other) === width(header)
    );
  if (rival) {
    throw new LineError(
      line,
      `may be divided by ${excerpt(delimiter)} or by ${excerpt(rival.delimiter)}. Give --delimiter`,
    );
  }
  const later = cells.slice(1).filter((cell) => cell !== "");
  const isSpaced = delimiter !== "\t" && later.length > 0 &&
    later.every((cell) => cell.startsWith(" "));
  const dialect = { delimiter, isSpaced, isUnquoted: options.isUnquoted };
  // Again, as spaces decide where quotes count.
  const [row = header] = candidatesIn(sample, dialect, line - 1);
  return { line, ...dialect, ...nameColumns(row, fields) };
}

function candidatesIn(
  sample: string,
  dialect: Dialect,
  skipLines: number | undefined,
): Candidate[] {
  const parser = new Rows(dialect), rows: Row[] = [];
  try {
    for (const text of [sample, undefined]) for (const row of parser.read(text)) rows.push(row);
  } catch (error) {
    // The sample may end inside a quote, or this may be the wrong delimiter.
    if (!(error instanceof LineError)) throw error;
  }
  const first = skipLines === undefined
    ? rows.slice(0, MOST_TITLE_ROWS + 1)
    : rows.filter(({ line }) => line > skipLines).slice(0, 1);
  return first.map((row, index) => ({ ...row, ...dialect, above: first.slice(0, index) }));
}

function nameColumns(
  { line, cells }: Row,
  fields: readonly string[],
): Pick<Header, "names" | "keyColumns"> {
  if (cells.length > MAX_COLUMNS) throw new LineError(line, `has more than ${MAX_COLUMNS} columns`);
  const names = cells.map(bare);
  const keyColumns = fields.map((field) => {
    if (names.includes(field)) return names.indexOf(field);
    const alike = names.filter(isNamed(field));
    if (alike.length === 1) return names.indexOf(alike[0]);
    throw new LineError(
      line,
      `has the columns ${excerpt(alike)}. Spell the one that is meant exactly`,
    );
  });
  keyColumns.forEach((column, index) => names[column] = fields[index]);
  const repeated = [...Map.groupBy(names, (name) => name)].find(([name, all]) =>
    name !== "" && all.length > 1
  );
  if (repeated) {
    throw new LineError(line, `has two columns named ${excerpt(repeated[0])}. Rename one`);
  }
  return { names, keyColumns };
}

function missingColumns({ line, cells }: Row, fields: readonly string[] | undefined): LineError {
  const missing = fields?.find((field) => !cells.some(isNamed(field)));
  const columns = `the columns ${excerpt(cells.map(bare))}`;
  return new LineError(
    line,
    missing === undefined
      ? `has ${columns}. Name the key with --key-field id or --key 'user/{id}'`
      : `has no column ${
        excerpt(missing)
      }, but ${columns}. If that is not the header, give --skip-lines, --delimiter or --format`,
  );
}

/** A cell with spaces outside its quotes has kept them. */
export function bare(cell: string): string {
  const trimmed = cell.trim();
  return trimmed === cell ? cell : (/^"(.*)"$/s.exec(trimmed)?.[1] ?? trimmed).trim();
}

function isNamed(field: string): (cell: string) => boolean {
  const fold = (name: string): string => name.trim().normalize().toLowerCase();
  return (cell) => fold(bare(cell)) === fold(field);
}

function width({ cells }: Row): number {
  return cells.filter((cell) => cell.trim() !== "").length;
}
