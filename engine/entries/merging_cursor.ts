import { type Cursor, EntryView } from "./entry.ts";
import { digest } from "../keys/key_index.ts";
import { type KeyRange, sharedPrefixLength } from "../keys/key_range.ts";

/** Merges cursors into one that yields the newest version of each key, tombstones included. */
export class MergingCursor implements Cursor {
  entry: EntryView = new EntryView();
  /** Indexes of the sources that have an entry, sorted by key and then by age. */
  private readonly queue: number[] = [];
  /** By source: the digest of its key past the common prefix, which settles most comparisons. */
  private readonly digests: number[] = [];
  private readonly prefixLength: number;
  private hasStarted = false;
  private readonly direction: number;

  /** `sources` go from newest to oldest, and have no key outside `range`. */
  constructor(private readonly sources: readonly Cursor[], range: KeyRange, reverse: boolean) {
    this.direction = reverse ? -1 : 1;
    this.prefixLength = sharedPrefixLength(range);
  }

  /** The index of the source that `entry` comes from. */
  get source(): number {
    return this.queue[0];
  }

  next(): boolean {
    const { queue, sources } = this;
    if (!this.hasStarted) {
      this.start();
    } else if (queue.length > 0) {
      while (queue.length > 1 && this.compare(queue[0], queue[1]) === 0) this.advance(1);
      this.advance(0);
    }
    if (queue.length === 0) return false;
    this.entry = sources[queue[0]].entry;
    return true;
  }

  close(): void {
    for (const source of this.sources) source.close();
  }

  private start(): void {
    const { sources, digests, queue } = this;
    while (digests.length < sources.length) {
      const hasEntry = sources[digests.length].next();
      const source = digests.push(NaN) - 1;
      if (!hasEntry) continue;
      queue.unshift(source);
      this.sink(0);
    }
    this.hasStarted = true;
  }

  private advance(place: number): void {
    const { queue, sources } = this;
    if (!sources[queue[place]].next()) queue.splice(place, 1);
    else if (queue.length > 1) this.sink(place);
  }

  /** Moves a source back to where it belongs. A sorted array beats a heap at these few sources. */
  private sink(place: number): void {
    const { queue } = this;
    const source = queue[place];
    const { keySource, keyStart, keyEnd } = this.sources[source].entry;
    this.digests[source] = digest(keySource, keyStart + this.prefixLength, keyEnd);
    for (; place + 1 < queue.length; place++) {
      const rival = queue[place + 1];
      const order = this.compare(source, rival) * this.direction;
      if (order < 0 || (order === 0 && source < rival)) break;
      queue[place] = rival;
    }
    queue[place] = source;
  }

  private compare(left: number, right: number): number {
    const { digests, sources } = this;
    return digests[left] - digests[right] || sources[left].entry.compareTo(sources[right].entry);
  }
}
