/** What the readers of the formats share. */
import { MAX_KEY_BYTES, MAX_VALUE_BYTES } from "../../engine/limits.ts";
import type { Entry } from "../../engine/types.ts";
import { formatBytes } from "../output.ts";
import { decode } from "../spelling.ts";

export interface Imported extends Entry {
  /** The key, or a field in it, is empty. */
  hasEmptyKey?: boolean;
}

/** Turns text into entries. Its methods throw a `LineError` only after yielding all before that line. */
export interface RecordReader {
  /** The line that it has got to. The first is 1. */
  readonly line: number;
  read(text: string): Iterable<Imported>;
  end(): Iterable<Imported>;
}

/** A record cannot be used. The message completes "Line 7 ...". */
export class LineError extends Error {
  constructor(readonly line: number, problem: string) {
    super(problem);
  }
}

export function textBytes(line: number, text: string): Uint8Array {
  const bytes = decode(text, "text");
  if (bytes) return bytes;
  throw new LineError(line, `has a lone surrogate in ${excerpt(text)}`);
}

/** The store would refuse the whole batch, and could not say which line is to blame. */
export function withinLimits(line: number, entry: Imported): Imported {
  for (const [part, limit] of [["key", MAX_KEY_BYTES], ["value", MAX_VALUE_BYTES]] as const) {
    if (entry[part].length <= limit) continue;
    const problem = `has a ${part} of ${entry[part].length} bytes`;
    throw new LineError(line, `${problem}, over the limit of ${formatBytes(limit)}`);
  }
  return entry;
}

export function tooLong(line: number, limit: number, unclosed: string): LineError {
  return new LineError(
    line,
    `starts a record that is longer than the limit of ${
      formatBytes(limit)
    }, or has an unclosed ${unclosed}`,
  );
}

export function excerpt(value: unknown): string {
  const json = JSON.stringify(value);
  return json.length > 100 ? `${json.slice(0, 100)}...` : json;
}
