import { UsageError } from "../flags.ts";
import { type Imported, textBytes, withinLimits } from "./records.ts";

/** How a record's fields make its key, as in `user/{country}/{id}`. */
export class KeyTemplate {
  /** `texts` stand before, between and after the fields. */
  private constructor(
    readonly fields: readonly string[],
    private readonly texts: readonly string[],
  ) {}

  static ofField(name: string): KeyTemplate {
    return new KeyTemplate([name], ["", ""]);
  }

  /** A doubled brace stands for itself. */
  static parse(template: string): KeyTemplate {
    const fields: string[] = [], texts = [""];
    for (const [token, field] of template.matchAll(/\{\{|\}\}|\{([^{}]+)\}|[^]/gu)) {
      if (token === "{" || token === "}") {
        throw new UsageError(
          `--key has a stray ${token}. Put a field's name in braces, or double the brace.`,
        );
      }
      if (field === undefined) texts[fields.length] += /^[{}]/.test(token) ? token[0] : token;
      else texts[fields.push(field.trim())] = "";
    }
    if (fields.length > 0) return new KeyTemplate(fields, texts);
    throw new UsageError(
      `--key names no field, so every record would get the key "${template}". Write it like 'user/{id}'.`,
    );
  }

  /** `parts` are the texts of its fields. */
  entry(line: number, parts: string[], value: string): Imported {
    const key = parts.reduce((key, part, i) => key + part + this.texts[i + 1], this.texts[0]);
    return withinLimits(line, {
      key: textBytes(line, key),
      value: textBytes(line, value),
      hasEmptyKey: parts.includes(""),
    });
  }
}
