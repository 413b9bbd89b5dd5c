/** The bytes that a selector of `list` stands for, and its cursors, which are the same as Deno KV's. */

import { compare, concat, sharedLength } from "./encoding/bytes.ts";
import { encodeKey } from "./encoding/keys.ts";

export type Selector = Partial<Record<"prefix" | "start" | "end", Deno.KvKey>>;

/** Copies it, and checks which fields it has. Their keys are checked at the first read. */
export function readSelector(selector: Selector): Selector {
  const [prefix, start, end] = (["prefix", "start", "end"] as const).map((name) =>
    selector[name] === undefined ? undefined : Array.prototype.slice.call(selector[name])
  );
  if (prefix ? !(start && end) : start && end) return { prefix, start, end };
  throw new TypeError(
    "Selector must have a prefix with at most one of start and end, or else both start and end.",
  );
}

/** What is left of a list's range. */
export class Selection {
  start: Uint8Array;
  end: Uint8Array;
  /** What all its keys begin with, and so a cursor leaves out. */
  private readonly common: Uint8Array;

  constructor(selector: Selector, private readonly reverse: boolean) {
    const [prefix, start, end] = [selector.prefix, selector.start, selector.end]
      .map((key) => key && encodeKey(key));
    this.start = start ?? concat(prefix!, [0x00]);
    this.end = end ?? concat(prefix!, [0xff]);
    this.common = prefix ?? this.start.subarray(0, sharedLength(this.start, this.end));
    if (prefix !== undefined) {
      checkInside("Start", start, prefix);
      checkInside("End", end, prefix);
    } else if (compare(this.start, this.end) > 0) {
      throw new TypeError("Start key is greater than end key");
    }
  }

  cursorAt(key: Uint8Array): string {
    return key.subarray(this.common.length).toBase64({ alphabet: "base64url" });
  }

  resumeAt(cursor: string): void {
    let rest: Uint8Array;
    try {
      rest = Uint8Array.fromBase64(cursor, { alphabet: "base64url", lastChunkHandling: "strict" });
    } catch (cause) {
      throw new TypeError(`Invalid cursor ${Deno.inspect(cursor)}: no list has made it.`, {
        cause,
      });
    }
    const { start, end } = this;
    this.skipPast(concat(this.common, rest));
    if (compare(this.start, start) < 0 || compare(this.end, end) > 0) {
      throw new TypeError(`Cursor out of bounds: "${cursor}" is from a list of other keys.`);
    }
  }

  skipPast(key: Uint8Array): void {
    if (this.reverse) this.end = key;
    else this.start = concat(key, [0]);
  }
}

function checkInside(bound: string, key: Uint8Array | undefined, prefix: Uint8Array): void {
  if (key && (key.length <= prefix.length || sharedLength(prefix, key) < prefix.length)) {
    throw new TypeError(`${bound} key is not in the keyspace defined by prefix`);
  }
}
