import { compareKeys } from "../encoding/bytes.ts";
import { isEmpty, isEndOfKeys, type KeyRange, span } from "../keys/key_range.ts";
import type { DoubtfulRange } from "../types.ts";

/** Beyond this many, the ranges of one origin are joined across the sound keys between them. */
const MAX_RANGES_PER_ORIGIN = 256;

interface Doubt extends KeyRange {
  readonly reason: string;
}

/** Collects the key ranges that a repair cannot vouch for. */
export class Doubts {
  private readonly byOrigin = new Map<string, Doubt[]>();

  /** The ranges of one `origin` come in key order. Neighbours are joined under the first reason. */
  add(range: KeyRange, reason: string, origin: string = reason): void {
    if (isEmpty(range)) return;
    const doubts = this.byOrigin.get(origin) ?? [];
    this.byOrigin.set(origin, doubts);
    const last = doubts.at(-1);
    const isFull = doubts.length === MAX_RANGES_PER_ORIGIN;
    if (last !== undefined && (isFull || compareKeys(range.start, last.end) <= 0)) {
      doubts[doubts.length - 1] = { ...span(last, range), reason: last.reason };
    } else {
      doubts.push({ start: range.start, end: range.end, reason });
    }
  }

  /** In order of their first keys. Those of different files may overlap. */
  list(): DoubtfulRange[] {
    return [...this.byOrigin.values()].flat()
      .sort((left, right) => compareKeys(left.start, right.start))
      .map(({ start, end, reason }) => ({
        start: start.slice(),
        end: isEndOfKeys(end) ? undefined : end.slice(),
        reason,
      }));
  }
}
