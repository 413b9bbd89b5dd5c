import type { ResultEntry } from "../mod.ts";
import { checkConsistency } from "./arguments.ts";
import { toEntry } from "./encoding/entries.ts";
import { readSelector, Selection, type Selector } from "./selection.ts";
import type { Session } from "./session.ts";

const DEFAULT_BATCH_ENTRIES = 100;
/** A `limit` sets the size of a batch up to this. */
const MOST_IMPLIED_BATCH_ENTRIES = 500;

/** Reads a batch at a time, each at its own moment, so one that is abandoned holds nothing. */
export class KvListIterator<T> implements Deno.KvListIterator<T> {
  readonly #session: Session;
  readonly #selector: Selector;
  readonly #options: Deno.KvListOptions;
  readonly #batchEntries: number;
  #remaining: number;
  #selection: Selection | undefined;
  #batch: ResultEntry[] = [];
  #taken = 0;
  #isLastBatch = false;
  #reading: Promise<void> | undefined;
  /** The last key that was yielded, or else a ready cursor. */
  #position: Uint8Array | string | undefined;

  constructor(session: Session, selector: Selector, options: Deno.KvListOptions) {
    const { limit, batchSize, cursor } = this.#options = { ...options };
    checkCount("Limit", limit);
    checkCount("batchSize", batchSize ?? undefined);
    this.#session = session;
    this.#selector = readSelector(selector);
    this.#batchEntries = batchSize ??
      Math.min(limit ?? DEFAULT_BATCH_ENTRIES, MOST_IMPLIED_BATCH_ENTRIES);
    this.#remaining = limit ?? Infinity;
    this.#position = cursor || undefined;
  }

  get cursor(): string {
    const position = this.#position;
    if (position === undefined) throw new Error("Cannot get cursor before first iteration");
    return typeof position === "string" ? position : this.#selection!.cursorAt(position);
  }

  async next(): Promise<IteratorResult<Deno.KvEntry<T>, undefined>> {
    while (this.#remaining > 0 && this.#taken === this.#batch.length) {
      if (this.#isLastBatch) [this.#remaining, this.#position] = [0, ""];
      else await (this.#reading ??= this.#readBatch().finally(() => this.#reading = undefined));
    }
    if (this.#remaining === 0) return { done: true, value: undefined };
    const { key, value } = this.#batch[this.#taken++];
    this.#remaining--;
    this.#position = key;
    return { done: false, value: toEntry(key, value) };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async #readBatch(): Promise<void> {
    const { storage } = this.#session.database;
    const reverse = this.#options.reverse ?? false;
    const selection = this.#selection ??= this.#select(reverse);
    const limit = Math.min(this.#batchEntries, this.#remaining);
    this.#batch = await storage.page({
      start: selection.start,
      end: selection.end,
      reverse,
      limit,
    });
    this.#taken = 0;
    this.#isLastBatch = this.#batch.length < limit;
    if (!this.#isLastBatch) selection.skipPast(this.#batch.at(-1)!.key);
  }

  #select(reverse: boolean): Selection {
    checkConsistency(this.#options);
    if (typeof reverse !== "boolean") {
      throw new TypeError(`reverse must be true or false, not ${Deno.inspect(reverse)}.`);
    }
    const selection = new Selection(this.#selector, reverse);
    if (this.#options.cursor) selection.resumeAt(this.#options.cursor);
    return selection;
  }
}

function checkCount(name: string, count: number | undefined): void {
  if (count === undefined || (Number.isInteger(count) && count > 0)) return;
  throw new Error(`${name} must be a positive integer: received ${count}`);
}
