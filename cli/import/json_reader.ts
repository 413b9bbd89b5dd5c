/**
 * Finds the records in JSON Lines, in objects that span lines, and in arrays of them. `JSON.parse` then
 * checks each, while its text is kept, so that no number is rounded.
 */
import { type Imported, LineError, type RecordReader, tooLong } from "./records.ts";

const MAX_DEPTH = 1000;

const TAB = 0x09, LINE_FEED = 0x0a, RETURN = 0x0d, SPACE = 0x20, QUOTE = 0x22, COMMA = 0x2c;
const COLON = 0x3a, OPEN_ARRAY = 0x5b, BACKSLASH = 0x5c, CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b, CLOSE_OBJECT = 0x7d;
/** Files that `cat` has joined have one each. */
const BYTE_ORDER_MARK = 0xfeff;

export interface JsonRecord {
  line: number;
  text: string;
  spansLines: boolean;
}

export class JsonReader implements RecordReader {
  line = 1;
  private isInArray = false;
  /** Of the record that is being read: 0 between records. */
  private depth = 0;
  private firstLine = 0;
  private earlierText = "";
  private isInString = false;
  private isEscaped = false;
  private lastCode = 0;
  /** The last that was not space, outside strings. */
  private lastToken = 0;

  constructor(
    private readonly limit: number,
    private readonly toEntry: (record: JsonRecord) => Imported,
  ) {}

  *read(text: string): Generator<Imported> {
    for (let at = 0; at < text.length;) {
      if (this.depth === 0 && (at = this.findRecord(text, at)) === text.length) return;
      const start = at;
      at = this.findEnd(text, at);
      this.earlierText += text.slice(start, at);
      if (this.earlierText.length > this.limit) {
        throw tooLong(this.firstLine, this.limit, "bracket");
      }
      if (this.depth === 0) yield this.take();
    }
  }

  *end(): Generator<Imported> {
    if (this.depth > 0) yield this.take();
    if (this.isInArray) {
      throw new LineError(this.line, "is the end, but the array has no ]. The file is cut short");
    }
  }

  private take(): Imported {
    const { firstLine: line, earlierText: text } = this;
    this.earlierText = "";
    return this.toEntry({ line, text, spansLines: this.line > line });
  }

  /** Steps over what may lie between records. */
  private findRecord(text: string, at: number): number {
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === OPEN_OBJECT) {
        [this.firstLine, this.lastToken] = [this.line, COMMA];
        break;
      }
      if (code === (this.isInArray ? CLOSE_ARRAY : OPEN_ARRAY)) this.isInArray = !this.isInArray;
      else if (
        !this.isSpace(code) && code !== BYTE_ORDER_MARK && !(code === COMMA && this.isInArray)
      ) {
        const [found] = /^[^\r\n]*/.exec(text.slice(at, at + 40))!;
        throw new LineError(this.line, `holds ${JSON.stringify(found)}, not a JSON object`);
      }
      this.lastCode = code;
    }
    return at;
  }

  /** It also ends a record where that is sure to be wrong, so that one bad line does not swallow the rest. */
  private findEnd(text: string, at: number): number {
    while (at < text.length) {
      const code = text.charCodeAt(at++);
      if (this.isInString) {
        if (code < SPACE) return this.endEarly(at);
        this.isInString = this.isEscaped || code !== QUOTE;
        this.isEscaped = !this.isEscaped && code === BACKSLASH;
        continue;
      }
      const isSpace = this.isSpace(code), before = this.lastToken;
      this.lastCode = code;
      if (isSpace) continue;
      this.lastToken = code;
      if (code === QUOTE) this.isInString = true;
      else if (code === CLOSE_OBJECT || code === CLOSE_ARRAY) {
        if (--this.depth === 0) break;
      } else if (code === OPEN_OBJECT || code === OPEN_ARRAY) {
        if (before !== COMMA && before !== COLON && before !== OPEN_ARRAY) return this.endEarly(at);
        if (++this.depth > MAX_DEPTH) {
          throw new LineError(
            this.firstLine,
            `starts a record that is nested more than ${MAX_DEPTH} deep`,
          );
        }
      }
    }
    return at;
  }

  private endEarly(at: number): number {
    this.depth = 0;
    return at;
  }

  /** It also counts lines, however they end. */
  private isSpace(code: number): boolean {
    if (code === RETURN || (code === LINE_FEED && this.lastCode !== RETURN)) this.line++;
    return code === SPACE || code === LINE_FEED || code === RETURN || code === TAB;
  }
}

/** Valid JSON without the space between its tokens. */
export function withoutSpace(json: string): string {
  const pieces: string[] = [];
  let start = 0, isInString = false;
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === BACKSLASH) at++;
    else if (code === QUOTE) isInString = !isInString;
    else if (code <= SPACE && !isInString) {
      if (at > start) pieces.push(json.slice(start, at));
      start = at + 1;
    }
  }
  return pieces.join("") + json.slice(start);
}
