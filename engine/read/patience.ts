import { DeferredRead, type Span } from "../io/segment_files.ts";
import type { View } from "../metadata/pins.ts";
import type { StoreState } from "../metadata/store_state.ts";

/** A get starts afresh each time, and may need all that it has read, in the deepest zone. */
const MOST_SPANS = 512;
/** A cursor goes on from where it stopped, and needs at most the parts that open one file. */
export const CURSOR_SPANS = 4;

/**
 * Finishes the asynchronous reads that could not be finished within their call. They go on in the
 * view of that moment, so they see just what they would have seen.
 */
export class Patience {
  private readonly pending = new Set<Promise<unknown>>();

  constructor(private readonly state: StoreState) {}

  /** Keeps the view's files, and the store open, until `work` has settled. */
  async hold<T>(view: View, work: () => Promise<T>): Promise<T> {
    const { pins } = this.state;
    const pin = pins.add(view, "read");
    const result = work();
    this.pending.add(result);
    try {
      return await result;
    } finally {
      this.pending.delete(result);
      pins.release(pin);
    }
  }

  /** Makes the read at which `action` stopped, and runs that again until it lacks nothing. */
  finish<T>(view: View, read: DeferredRead, action: () => T, mostSpans = MOST_SPANS): Promise<T> {
    const { files } = this.state.tables;
    return this.hold(view, async () => {
      const spans: Span[] = [];
      for (;;) {
        const span = await files.fetch(read);
        if (span === undefined) return files.withSpans(spans, action);
        if (spans.push(span) > mostSpans) spans.shift();
        const outcome = files.attempt(spans, action);
        if (!(outcome instanceof DeferredRead)) return outcome;
        read = outcome;
      }
    });
  }

  /** Resolves once no read is left unfinished. */
  async drain(): Promise<void> {
    while (this.pending.size > 0) await Promise.allSettled(this.pending);
  }
}
