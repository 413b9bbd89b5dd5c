import { matchingBytes } from "../encoding/bytes.ts";
import { type KeyRange, sharedPrefixLength } from "../keys/key_range.ts";
import { type Cursor, EntryView } from "./entry.ts";

/**
 * Merges cursors into one that yields the newest version of each key, tombstones included. It
 * remembers how much neighbouring keys have in common, which settles most comparisons and shortens
 * the rest, however long the keys.
 */
export class MergingCursor implements Cursor {
  entry: EntryView = new EntryView();
  /** Indexes of the sources that have an entry, sorted by key and then by age. */
  private readonly queue: number[] = [];
  /** By place in the queue: how many first bytes its key has in common with the next. */
  private readonly common: number[] = [];
  private readonly prefixLength: number;
  private sourcesStarted = 0;
  /** What the two keys that were compared last have in common. */
  private matched = 0;

  /** `sources` go from newest to oldest, and have no key outside `range`. */
  constructor(
    private readonly sources: readonly Cursor[],
    range: KeyRange,
    private readonly reverse: boolean,
  ) {
    this.prefixLength = sharedPrefixLength(range);
  }

  /** The index of the source that `entry` comes from. */
  get source(): number {
    return this.queue[0];
  }

  next(): boolean {
    const { queue, sources } = this;
    if (this.sourcesStarted < sources.length) {
      this.start();
    } else {
      for (let advances = queue.length > 0; advances;) {
        // Older versions of the same key come next, and are passed too.
        advances = queue.length > 1 && this.hasSameKey(0) && this.hasSameKey(1);
        this.advance();
      }
    }
    if (queue.length === 0) return false;
    this.entry = sources[queue[0]].entry;
    return true;
  }

  close(): void {
    for (const source of this.sources) source.close();
  }

  private start(): void {
    const { sources, queue, common } = this;
    for (; this.sourcesStarted < sources.length; this.sourcesStarted++) {
      if (!sources[this.sourcesStarted].next()) continue;
      queue.unshift(this.sourcesStarted);
      common.unshift(0);
      if (queue.length > 1) this.sink(0);
    }
  }

  /** Whether all of the key at `place` is what the first two have in common. */
  private hasSameKey(place: number): boolean {
    const { keyStart, keyEnd } = this.sources[this.queue[place]].entry;
    return keyEnd - keyStart === this.common[0];
  }

  private advance(): void {
    const { queue, common } = this;
    const cursor = this.sources[queue[0]];
    if (!cursor.next()) {
      queue.shift();
      common.shift();
    } else if (queue.length > 1) {
      this.sink(Math.min(cursor.entry.shared, common[0]));
    }
  }

  /**
   * Moves the first source back to where it belongs, given that its key has `known` bytes in common
   * with the second's. A sorted array beats a heap at these few sources.
   */
  private sink(known: number): void {
    const { queue, common } = this;
    const source = queue[0];
    if (this.precedes(source, queue[1], Math.max(known, this.prefixLength))) {
      common[0] = this.matched;
      return;
    }
    queue[0] = queue[1];
    let place = 1;
    // What it has in common with the key that it passed last.
    let passed = this.matched;
    for (; place + 1 < queue.length; place++) {
      const gap = common[place];
      if (passed > gap) break;
      if (passed === gap) {
        if (this.precedes(source, queue[place + 1], gap)) {
          common[place] = this.matched;
          break;
        }
        passed = this.matched;
      }
      queue[place] = queue[place + 1];
      common[place - 1] = gap;
    }
    queue[place] = source;
    common[place - 1] = passed;
  }

  private precedes(source: number, rival: number, known: number): boolean {
    const own = this.sources[source].entry, other = this.sources[rival].entry;
    const ownStart = own.keyStart + known, otherStart = other.keyStart + known;
    const ownRest = own.keyEnd - ownStart, otherRest = other.keyEnd - otherStart;
    const most = Math.min(ownRest, otherRest);
    const more = matchingBytes(own.keySource, ownStart, other.keySource, otherStart, most);
    const order = more < most
      ? own.keySource[ownStart + more] - other.keySource[otherStart + more]
      : ownRest - otherRest;
    this.matched = known + more;
    return order === 0 ? source < rival : order > 0 === this.reverse;
  }
}
