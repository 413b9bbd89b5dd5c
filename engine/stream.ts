import type { Stream } from "./types.ts";

type Test<T> = (item: T, index: number) => unknown;

/** The iterator helpers, which JavaScript gives only to synchronous iterators. */
export abstract class BaseStream<T> implements Stream<T> {
  abstract next(): Promise<IteratorResult<T, undefined>>;
  abstract return(): Promise<IteratorResult<T, undefined>>;
  abstract [Symbol.dispose](): void;

  [Symbol.asyncIterator](): this {
    return this;
  }

  map<U>(convert: (item: T, index: number) => U): Stream<Awaited<U>> {
    return this.flatMap(async (item, index) => [await convert(item, index)]);
  }

  flatMap<U>(
    convert: (item: T, index: number) => Iterable<U> | AsyncIterable<U> | Promise<Iterable<U>>,
  ): Stream<U> {
    return new DerivedStream<T, U>(this, async function* (source) {
      let index = 0;
      for await (const item of source) yield* await convert(item, index++);
    });
  }

  filter(test: Test<T>): Stream<T> {
    return this.flatMap(async (item, index) => await test(item, index) ? [item] : []);
  }

  take(count: number): Stream<T> {
    let left = checkCount(count);
    return new DerivedStream<T, T>(this, async function* (source) {
      if (left === 0) return void await source.return();
      for await (const item of source) {
        // Before the last is handed over, since its taker may never ask for more.
        if (--left === 0) await source.return();
        yield item;
      }
    });
  }

  drop(count: number): Stream<T> {
    const skipped = checkCount(count);
    return this.filter((_, index) => index >= skipped);
  }

  toArray(): Promise<T[]> {
    return Array.fromAsync(this);
  }

  async forEach(visit: Test<T>): Promise<void> {
    let index = 0;
    for await (const item of this) await visit(item, index++);
  }

  async reduce<U>(
    fold: (total: U, item: T, index: number) => U | Promise<U>,
    ...given: [U?]
  ): Promise<U> {
    await this.forEach(async (item, index) => {
      given[0] = given.length === 0 ? item as unknown as U : await fold(given[0]!, item, index);
    });
    if (given.length === 0) throw new TypeError("Cannot reduce nothing with no first value.");
    return given[0]!;
  }

  async find(test: Test<T>): Promise<T | undefined> {
    return (await this.filter(test).take(1).next()).value;
  }

  async some(test: Test<T>): Promise<boolean> {
    return !(await this.filter(test).take(1).next()).done;
  }

  async every(test: Test<T>): Promise<boolean> {
    return !await this.some(async (item, index) => !await test(item, index));
  }
}

/** Ending it ends its source first, which a generator would not do if it were waiting, or had not begun. */
class DerivedStream<From, To> extends BaseStream<To> {
  readonly #source: Stream<From>;
  readonly #items: AsyncGenerator<To, void>;

  constructor(
    source: Stream<From>,
    derive: (source: Stream<From>) => AsyncGenerator<To, void>,
  ) {
    super();
    this.#source = source;
    this.#items = derive(source);
  }

  next(): Promise<IteratorResult<To, undefined>> {
    return this.#items.next() as Promise<IteratorResult<To, undefined>>;
  }

  async return(): Promise<IteratorResult<To, undefined>> {
    await this.#source.return();
    await this.#items.return();
    return { done: true, value: undefined };
  }

  [Symbol.dispose](): void {
    this.#source[Symbol.dispose]();
    this.#items.return().catch(() => {});
  }
}

function checkCount(count: number): number {
  if (count >= 0) return Math.trunc(count);
  throw new RangeError(`The count must be at least 0, not ${count}.`);
}
