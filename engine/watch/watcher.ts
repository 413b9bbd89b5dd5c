import { AmethystError } from "../errors.ts";
import type { KeyRange } from "../keys/key_range.ts";
import { MIB } from "../limits.ts";
import { Slab } from "../memory/slab.ts";
import type { Pacer } from "../pacer.ts";
import { BaseStream } from "../stream.ts";
import type { Change, Watch } from "../types.ts";
import { changesIn, memoryBytesOf } from "./changes.ts";

/** A watch fails if a write finds it this far behind. So any one write fits, however large. */
const MAX_BACKLOG_BYTES = 64 * MIB;
const RESTART_ADVICE = "Watch again, and read the range afresh.";

type Step = IteratorResult<Change[], undefined>;

/** Shared by all who hold a write's changes. A write with `sync` has neither for a while. */
export interface WriteOutcome {
  hasSucceeded: boolean;
  error?: Error;
}

interface Held {
  readonly changes: Change[];
  readonly bytes: number;
  readonly outcome: WriteOutcome;
  next?: Held;
}

/** One watch: a queue of writes, each of which waits for its own outcome and for those before it. */
export class Watcher extends BaseStream<Change[]> implements Watch {
  readonly #range: KeyRange;
  readonly #pacer: Pacer;
  readonly #leave: () => void;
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
      return Promise.resolve({ done: false, value: first.changes });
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

  /** Holds what the log entries in `bytes[0, length)` do to its range. Returns whether that is anything. */
  note(bytes: Uint8Array, length: number, outcome: WriteOutcome): boolean {
    const changes = changesIn(bytes, length, this.#range, this.#results);
    if (changes.length === 0) return false;
    if (this.#backlogBytes > MAX_BACKLOG_BYTES) {
      this.#abort(`it has fallen more than ${MAX_BACKLOG_BYTES / MIB} MiB of changes behind`);
      return false;
    }
    const held = { changes, bytes: memoryBytesOf(changes), outcome };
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
