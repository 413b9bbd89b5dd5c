import { type Cursor, EntryView } from "./entry.ts";

/** Merges cursors into one that yields the newest version of each key, tombstones included. */
export class MergingCursor implements Cursor {
  entry: EntryView = new EntryView();
  /** Indexes of the sources that have an entry, sorted by key and then by age. */
  private readonly queue: number[] = [];
  private started = false;
  /** Whether the second in the queue is known to be at another key than the first. */
  private headIsAlone = false;
  private readonly direction: number;

  /** `sources` go from newest to oldest. */
  constructor(private readonly sources: readonly Cursor[], reverse: boolean) {
    this.direction = reverse ? -1 : 1;
  }

  /** The index of the source that `entry` comes from. */
  get source(): number {
    return this.queue[0];
  }

  next(): boolean {
    const { queue, sources } = this;
    if (!this.started) {
      this.start();
    } else if (queue.length > 0) {
      while (!this.headIsAlone && queue.length > 1) {
        if (sources[queue[1]].entry.compareTo(this.entry) !== 0) break;
        this.advance(1);
      }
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
    this.started = true;
    for (let source = 0; source < this.sources.length; source++) {
      this.queue.unshift(source);
      this.advance(0);
    }
  }

  /** Steps the source at `place` and sinks it. A sorted array beats a heap at these few sources. */
  private advance(place: number): void {
    const { queue, sources } = this;
    const source = queue[place];
    const cursor = sources[source];
    this.headIsAlone = false;
    if (!cursor.next()) {
      queue.splice(place, 1);
      return;
    }
    for (; place + 1 < queue.length; place++) {
      const rival = queue[place + 1];
      const order = cursor.entry.compareTo(sources[rival].entry) * this.direction;
      if (order < 0) this.headIsAlone = place === 0;
      if (order < 0 || (order === 0 && source < rival)) break;
      queue[place] = rival;
    }
    queue[place] = source;
  }
}
