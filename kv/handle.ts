import { checkConsistency, checkExpireIn, COMMIT_VERSIONSTAMP } from "./arguments.ts";
import { type EnqueueOptions, readSet } from "./arguments.ts";
import { AtomicOperation } from "./atomic.ts";
import { toEntryMaybe } from "./encoding/entries.ts";
import { encodeKey } from "./encoding/keys.ts";
import { encodeValue } from "./encoding/values.ts";
import { KvListIterator } from "./list.ts";
import type { Handler } from "./queue.ts";
import { Session } from "./session.ts";
import { watchKeys } from "./watch.ts";

type ReadOptions = { consistency?: Deno.KvConsistencyLevel };
type Keys<T extends readonly unknown[]> = readonly [...{ [K in keyof T]: Deno.KvKey }];
type Entries<T extends readonly unknown[]> = { [K in keyof T]: Deno.KvEntryMaybe<T[K]> };

/** The public face, which `Deno.Kv` documents. */
export class KvHandle implements Deno.Kv {
  readonly #session: Session;

  constructor(session: Session) {
    if (!(session instanceof Session)) throw new TypeError("Use openKv to get a database.");
    this.#session = session;
  }

  async get<T = unknown>(given: Deno.KvKey, options?: ReadOptions): Promise<Deno.KvEntryMaybe<T>> {
    checkConsistency(options);
    const key = encodeKey(given);
    return toEntryMaybe(given, key, await this.#session.database.storage.get(key));
  }

  async getMany<T extends readonly unknown[]>(
    given: Keys<T>,
    options?: ReadOptions,
  ): Promise<Entries<T>> {
    checkConsistency(options);
    const asked: Deno.KvKey[] = [...given];
    const keys = asked.map(encodeKey);
    const values = await this.#session.database.storage.getMany(keys);
    return values.map((stored, i) => toEntryMaybe(asked[i], keys[i], stored)) as Entries<T>;
  }

  async set(
    key: Deno.KvKey,
    value: unknown,
    options?: { expireIn?: number },
  ): Promise<Deno.KvCommitResult> {
    const expireIn = options?.expireIn;
    checkExpireIn(expireIn);
    const step = readSet(key, encodeValue(value), expireIn);
    return { ok: true, versionstamp: (await this.#session.commit([], [step]))! };
  }

  async delete(key: Deno.KvKey): Promise<void> {
    await this.atomic().delete(key).commit();
  }

  list<T = unknown>(
    selector: Deno.KvListSelector,
    options: Deno.KvListOptions = {},
  ): KvListIterator<T> {
    return new KvListIterator(this.#session, selector, options);
  }

  async enqueue(value: unknown, options?: EnqueueOptions): Promise<Deno.KvCommitResult> {
    return await this.atomic().enqueue(value, options).commit() as Deno.KvCommitResult;
  }

  async listenQueue(handler: Handler): Promise<void> {
    if (this.#session.isClosed) throw new Error("Queue already closed");
    // Each message would otherwise use up its attempts, and be lost.
    if (typeof handler !== "function") throw new TypeError("listenQueue takes a function.");
    await this.#session.database.queue.listen(handler, this.#session.signal);
  }

  atomic(): AtomicOperation {
    return new AtomicOperation(this.#session);
  }

  watch<T extends readonly unknown[]>(
    keys: Keys<T>,
    options?: { raw?: boolean },
  ): ReadableStream<Entries<T>> {
    return watchKeys(this.#session, keys, options?.raw ?? false) as ReadableStream<Entries<T>>;
  }

  commitVersionstamp(): symbol {
    return COMMIT_VERSIONSTAMP;
  }

  close(): void {
    if (this.#session.isClosed) {
      throw new Deno.errors.BadResource("The database is closed already.");
    }
    this[Symbol.dispose]();
  }

  [Symbol.dispose](): void {
    if (this.#session.isClosed) return;
    this.#session.close().catch((error) =>
      console.error(`Cannot close the database: ${error.message}`)
    );
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#session.close();
  }
}
