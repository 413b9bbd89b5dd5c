import { type AmethystError, closedError } from "../errors.ts";
import { DeferredRead, NO_SPANS } from "../io/segment_files.ts";
import type { Slab } from "../memory/slab.ts";
import type { Pin } from "../metadata/pins.ts";
import type { StoreState } from "../metadata/store_state.ts";
import { type Pacer, QUICK } from "../pacer.ts";
import { BaseStream } from "../stream.ts";
import type { ResultEntry, Scan, SyncScan } from "../types.ts";
import { CURSOR_SPANS, type Patience } from "./patience.ts";
import { copyEntry } from "./results.ts";
import { DEAD_RUN_ENTRIES, type ViewCursor } from "./view_cursor.ts";

type Step = IteratorResult<ResultEntry, undefined>;

interface Context {
  readonly state: StoreState;
  readonly pacer: Pacer;
  readonly patience: Patience;
}

/** Classes and not generators, which cost as much again as everything else in a step. */
export class EntryIterator extends Iterator<ResultEntry, undefined> implements SyncScan {
  private failure: (() => AmethystError) | undefined;

  constructor(
    private readonly context: Context,
    private readonly results: Slab,
    /** Both are let go of when the scan ends, since the caller may keep the iterator for long. */
    private open: { readonly cursor: ViewCursor; readonly pin: Pin } | undefined,
    private remaining: number,
    private readonly keysOnly: boolean,
  ) {
    super();
    if (remaining === 0) this.return();
  }

  next(): Step {
    this.beginStep();
    let hasEntry = this.step();
    while (hasEntry === undefined) hasEntry = this.step();
    return this.resultOf(hasEntry);
  }

  /** Moves the cursor on without copying anything, or keeping the thread for long. */
  stepPatiently(): boolean | Promise<boolean> {
    const { state: { tables }, pacer, patience } = this.context;
    this.beginStep();
    const step = (): boolean | undefined => this.step();
    const first = tables.files.attempt(NO_SPANS, step);
    if (typeof first === "boolean") return first;
    const { view } = this.open!.pin;
    return patience.hold(view, async () => {
      for (
        let outcome = first as typeof first | boolean;;
        outcome = tables.files.attempt(NO_SPANS, step)
      ) {
        if (outcome instanceof DeferredRead) {
          outcome = await patience.finish(view, outcome, step, CURSOR_SPANS);
        }
        if (outcome !== undefined) return outcome;
        pacer.count(DEAD_RUN_ENTRIES);
        await pacer.turn;
      }
    });
  }

  /** The result of a step that has just been made. */
  resultOf(hasEntry: boolean): Step {
    if (!hasEntry || this.open === undefined) return { done: true, value: undefined };
    const value = copyEntry(this.results, this.open.cursor.entry, this.keysOnly);
    if (--this.remaining === 0) this.return();
    this.context.pacer.count(0, value.value.length);
    return { done: false, value };
  }

  /** Unless it has ended, ends it now, and makes further steps throw. */
  abort(failure: () => AmethystError): void {
    if (this.open !== undefined) this.failure = failure;
    this.return();
  }

  override return(): Step {
    if (this.open !== undefined) {
      this.open.cursor.close();
      this.context.state.pins.release(this.open.pin);
      this.open = undefined;
    }
    return { done: true, value: undefined };
  }

  override [Symbol.iterator](): this {
    return this;
  }

  override [Symbol.dispose](): void {
    this.return();
  }

  /** A step that has begun before `close` is finished, however long the disk takes. */
  private beginStep(): void {
    const { state, pacer } = this.context;
    if (this.failure !== undefined) throw this.failure();
    if (this.open !== undefined && state.isClosed) {
      this.return();
      throw closedError(state.directory);
    }
    pacer.count(1);
  }

  private step(): boolean | undefined {
    if (this.open === undefined) return false;
    try {
      const hasEntry = this.open.cursor.next();
      if (hasEntry !== false) return hasEntry;
    } catch (error) {
      if (!(error instanceof DeferredRead)) this.return();
      throw error;
    }
    this.return();
    return false;
  }
}

export class AsyncEntryIterator extends BaseStream<ResultEntry> implements Scan {
  /** Set while a call waits for the disk. Later calls take their turns after it. */
  private last: Promise<Step> | undefined;

  constructor(private readonly entries: EntryIterator, private readonly pacer: Pacer) {
    super();
  }

  next(): Promise<Step> {
    return this.inTurn(() => {
      const { entries } = this;
      const step = entries.stepPatiently();
      return typeof step === "boolean"
        ? entries.resultOf(step)
        : step.then((has) => entries.resultOf(has));
    });
  }

  return(): Promise<Step> {
    return this.inTurn(() => this.entries.return());
  }

  [Symbol.dispose](): void {
    this.entries.return();
  }

  private inTurn(action: () => Step | Promise<Step>): Promise<Step> {
    return this.pacer.call(() => {
      const step = this.last === undefined ? action() : this.last.then(action, action);
      if (!(step instanceof Promise)) return step;
      const last: Promise<Step> = step.finally(() => {
        if (this.last === last) this.last = undefined;
      });
      return this.last = last;
    }, QUICK);
  }
}
