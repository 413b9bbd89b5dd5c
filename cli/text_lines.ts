/** The one place that decodes text files, however an editor or an operating system saved them. */
import { Buffer } from "node:buffer";

/** A line that is not blank, without its line end. The first line of a file is number 1. */
export interface Line {
  number: number;
  text: string;
}

/** A line cannot be used. The message completes "Line 7 ...". */
export class LineError extends Error {
  constructor(readonly line: number, problem: string) {
    super(problem);
  }
}

type Encoding = "UTF-8" | "UTF-16LE" | "UTF-16BE";

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
const SIGNATURE_BYTES = 4;
/** Holds the longest line that `export` writes, and stops a file with no line ends in time. */
const MAX_LINE_MIB = 256;

/** Streams the lines of UTF-8 or UTF-16, with or without a byte-order mark, however they end. */
export async function* readLines(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Line> {
  let splitter: LineSplitter | undefined;
  let rest: Uint8Array = new Uint8Array();
  for await (const chunk of chunks) {
    rest = rest.length === 0 ? chunk : Buffer.concat([rest, chunk]);
    if (!splitter && rest.length < SIGNATURE_BYTES) continue;
    splitter ??= new LineSplitter(detectEncoding(rest));
    const whole = rest.length - rest.length % splitter.unitBytes;
    yield* splitter.split(rest.subarray(0, whole));
    rest = rest.subarray(whole);
  }
  splitter ??= new LineSplitter(detectEncoding(rest));
  yield* splitter.split(rest);
  yield* splitter.endLine();
}

/** JSON, tokens and PEM all begin with ASCII, so a zero byte gives UTF-16 away even with no mark. */
function detectEncoding(bytes: Uint8Array): Encoding {
  const signature = Buffer.from(bytes.subarray(0, SIGNATURE_BYTES)).toString("hex");
  if (/^(1f8b|28b52ffd|504b0304|fd377a58)/.test(signature)) {
    throw new LineError(1, "is compressed data, not text. Decompress the file first");
  }
  if (/^(fffe0000|0000feff|..000000|000000..)/.test(signature)) {
    throw new LineError(1, "is UTF-32 or binary data. Save the file as UTF-8");
  }
  if (/^(fffe|..00)/.test(signature)) return "UTF-16LE";
  return /^(feff|00..)/.test(signature) ? "UTF-16BE" : "UTF-8";
}

/** Splits before it decodes, so that a bad byte is blamed on the right line. */
class LineSplitter {
  readonly unitBytes: number;
  private readonly decoder: TextDecoder;
  private pieces: Uint8Array[] = [];
  private lineBytes = 0;
  private number = 1;
  private previousUnit = 0;

  constructor(private readonly encoding: Encoding) {
    this.unitBytes = encoding === "UTF-8" ? 1 : 2;
    // It drops a byte-order mark from each line, which also covers files joined by `cat`.
    this.decoder = new TextDecoder(encoding, { fatal: true });
  }

  *split(bytes: Uint8Array): Generator<Line> {
    let start = 0;
    for (let end; (end = this.findLineEnd(bytes, start)) >= 0; start = end + this.unitBytes) {
      const unit = this.unitAt(bytes, end);
      const afterReturn = end === start && this.previousUnit === CARRIAGE_RETURN;
      this.previousUnit = unit;
      if (afterReturn && unit === LINE_FEED) continue;
      this.add(bytes.subarray(start, end));
      yield* this.endLine();
    }
    if (start === bytes.length) return;
    this.previousUnit = 0;
    this.add(bytes.subarray(start));
  }

  *endLine(): Generator<Line> {
    const text = this.decode();
    const number = this.number++;
    this.pieces = [];
    this.lineBytes = 0;
    if (/\S/.test(text)) yield { number, text };
  }

  private findLineEnd(bytes: Uint8Array, start: number): number {
    for (let at = start; at + this.unitBytes <= bytes.length; at += this.unitBytes) {
      const unit = this.unitAt(bytes, at);
      if (unit === LINE_FEED || unit === CARRIAGE_RETURN) return at;
    }
    return -1;
  }

  private unitAt(bytes: Uint8Array, at: number): number {
    if (this.unitBytes === 1) return bytes[at];
    const [high, low] = this.encoding === "UTF-16LE" ? [at + 1, at] : [at, at + 1];
    return bytes[high] << 8 | bytes[low];
  }

  private add(piece: Uint8Array): void {
    this.pieces.push(piece);
    this.lineBytes += piece.length;
    if (this.lineBytes > MAX_LINE_MIB * 1024 * 1024) {
      throw new LineError(this.number, `is longer than ${MAX_LINE_MIB} MiB`);
    }
  }

  private decode(): string {
    const bytes = this.pieces.length === 1 ? this.pieces[0] : Buffer.concat(this.pieces);
    try {
      return this.decoder.decode(bytes);
    } catch {
      throw new LineError(this.number, `is not valid ${this.encoding}. Save the file as UTF-8`);
    }
  }
}
