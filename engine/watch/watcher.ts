import { AmethystError } from "../errors.ts";
import type { KeyRange } from "../keys/key_range.ts";
import { MIB } from "../limits.ts";
import { Slab } from "../memory/slab.ts";
import type { Pacer } from "../pacer.ts";
import { BaseStream } from "../stream.ts";
import type { Change, Watch } from "../types.ts";
import { changesIn, selectEntries } from "./changes.ts";

/** A watch fails if a write finds this much waiting behind its next one. So any one write fits. */
const MAX_BACKLOG_BYTES = 64 * MIB;
/** About what the objects take that hold one write. */
const HELD_OVERHEAD_BYTES = 256;
export const RESTART_ADVICE = "Watch again, and read the range afresh.";

type Step = IteratorResult<Change[], undefined>;

/** Shared by all who hold a write's changes. A write with `sync` has neither for a while. */
export interface WriteOutcome {
  hasSucceeded: boolean;
  error?: Error;
}

interface Held {
  /** Log entries, which may be shared with other watches. */
  readonly entries: Uint8Array;
  readonly bytes: number;
  readonly outcome: WriteOutcome;
  next?: Held;
}

/** One watch: a queue of writes, each of which waits for its own outcome and for those before it. */
export class Watcher extends BaseStream<Change[]> implements Watch {
  readonly #range: KeyRange;
  readonly #pacer: Pacer;
  readonly #leave: () => void;
  readonly #copies = new Slab();
  readonly #results = new Slab();
  #first: Held | undefined;
  #last: Held | undefined;
  #backlogBytes = 0;
  /** Set once no more writes will be added, with the error to follow them, if any. */
  #ending: { error?: Error } | undefined;
  #waking: PromiseWithResolvers<void> | undefined;

  constructor(range: KeyRange, pacer: Pacer, leave: () => void) {
    super();
    this.#range = range;
    this.#pacer = pacer;
    this.#leave = leave;
  }

  /** Not paced while it has changes, so that it catches up whenever its writers wait for a turn. */
  next(): Promise<Step> {
    const first = this.#first;
    if (first?.outcome.hasSucceeded) {
      this.#first = first.next;
      if (first === this.#last) this.#last = undefined;
      this.#backlogBytes -= first.bytes;
      return Promise.resolve({
        done: false,
        value: changesIn(first.entries, this.#range, this.#results),
      });
    }
    const cause = first?.outcome.error;
    if (cause !== undefined) this.#abort(`a write failed, and reads may or may not show it`, cause);
    if (this.#first !== undefined || this.#ending === undefined) {
      return (this.#waking ??= Promise.withResolvers()).promise.then(() => this.next());
    }
    const { error } = this.#ending;
    return this.#pacer.call<Step>(() =>
      error ? Promise.reject(error) : { done: true, value: undefined }
    );
  }

  return(): Promise<Step> {
    this[Symbol.dispose]();
    return this.next();
  }

  [Symbol.dispose](): void {
    this.#first = this.#last = undefined;
    this.failAtEnd(undefined);
  }

  /**
   * Holds a write if it touches the range, and returns whether it did. It copies a few entries for
   * itself. Of a large write, all watches share one copy.
   */
  note(write: Uint8Array, sharedCopy: () => Uint8Array, outcome: WriteOutcome): boolean {
    const own = selectEntries(write, this.#range);
    if (own?.length === 0) return false;
    if (this.#backlogBytes - (this.#first?.bytes ?? 0) > MAX_BACKLOG_BYTES) {
      this.#abort(`it has fallen more than ${MAX_BACKLOG_BYTES / MIB} MiB of changes behind`);
      return false;
    }
    const entries = own ? this.#copies.copy(own, 0, own.length) : sharedCopy();
    const held = { entries, bytes: entries.length + HELD_OVERHEAD_BYTES, outcome };
    if (this.#last === undefined) this.#first = held;
    else this.#last.next = held;
    this.#last = held;
    this.#backlogBytes += held.bytes;
    return true;
  }

  failAtEnd(error: Error | undefined): void {
    this.#ending = { error };
    this.#leave();
    this.wake();
  }

  wake(): void {
    this.#waking?.resolve();
    this.#waking = undefined;
  }

  #abort(problem: string, cause?: Error): void {
    this.#first = this.#last = undefined;
    this.failAtEnd(
      new AmethystError("IO", `Cannot go on with the watch: ${problem}. ${RESTART_ADVICE}`, {
        cause,
      }),
    );
  }
}
