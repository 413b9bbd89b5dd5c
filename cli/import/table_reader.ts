import { bare, type Header } from "./header.ts";
import type { KeyTemplate } from "./key_template.ts";
import { type Imported, LineError, type RecordReader } from "./records.ts";
import { type Row, Rows } from "./rows.ts";

/** Makes each row a JSON object of the header's names, with its cells as text. */
export class TableReader implements RecordReader {
  private readonly rows: Rows;
  /** Written by hand, since an object would move names such as "2024" to the front. */
  private readonly quotedNames: string[];

  constructor(private readonly header: Header, private readonly template: KeyTemplate) {
    this.rows = new Rows(header);
    this.quotedNames = header.names.map((name, column) =>
      JSON.stringify(name || `column ${column + 1}`)
    );
  }

  get line(): number {
    return this.rows.line;
  }

  *read(text?: string): Generator<Imported> {
    for (const row of this.rows.read(text)) {
      if (row.line > this.header.line) yield this.toEntry(row);
    }
  }

  end(): Generator<Imported> {
    return this.read();
  }

  private toEntry({ line, cells }: Row): Imported {
    const { names, keyColumns, delimiter } = this.header;
    if (cells.slice(names.length).some((cell) => cell.trim() !== "")) {
      throw new LineError(
        line,
        `has ${cells.length} cells, but the header has ${names.length}. Quote any cell that holds ${
          JSON.stringify(delimiter)
        }, or give --delimiter`,
      );
    }
    const members = this.quotedNames.flatMap((name, column) =>
      // Spreadsheets add empty columns with no name.
      names[column] || cells[column] ? `${name}:${JSON.stringify(cells[column] ?? "")}` : []
    );
    const parts = keyColumns.map((column) => bare(cells[column] ?? ""));
    return this.template.entry(line, parts, `{${members.join()}}`);
  }
}
