/** Sends the gets, and the plain writes, of one turn of the event loop as one call each. */

import { setImmediate } from "node:timers";
import type { AmethystError } from "../../engine/errors.ts";
import { MIB } from "../../engine/limits.ts";
import { Slab } from "../../engine/memory/slab.ts";
import { isStoreFailure } from "../failures.ts";
import type { Reply, Request, UnaryMethod } from "../messages.ts";
import { type Connection, WRITES } from "./connection.ts";
import type { CallOptions } from "./types.ts";

/** Beyond these, a call's own cost no longer counts. They are far below every limit of a request. */
const MOST_MEMBERS = 1024;
const MOST_BYTES = MIB;

const copies = new Slab();

type Shareable = "Get" | "Put" | "Delete";

interface Member {
  readonly name: Shareable;
  readonly request: Request<Shareable>;
  readonly options: CallOptions;
  readonly resolve: (reply: unknown) => void;
  readonly reject: (error: unknown) => void;
}

/** Calls that can be one: they agree on `sync` and on their timeout, and so fail at the same time. */
interface Group {
  readonly members: Member[];
  bytes: number;
}

export class Sharing {
  readonly #connection: Connection;
  /** In the order of their first calls. */
  readonly #groups = new Map<string, Group>();

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** The request must be in memory of its own. */
  call<Name extends UnaryMethod>(
    name: Name,
    request: Request<Name>,
    options: CallOptions,
  ): Promise<Reply<Name>> {
    const { key, value, sync } = request as Partial<Request<"Put">>;
    const bytes = (key?.length ?? 0) + (value?.length ?? 0);
    if (!isShareable(name) || bytes > MOST_BYTES) {
      this.flush();
      return this.#connection.call(name, request, options);
    }
    options.signal?.throwIfAborted();
    if (this.#groups.size === 0) setImmediate(() => this.flush());
    const kind = `${WRITES.has(name)} ${sync} ${options.timeoutMs}`;
    const group = this.#groups.get(kind) ?? { members: [], bytes: 0 };
    this.#groups.set(kind, group);
    return new Promise((resolve, reject) => {
      group.members.push({ name, request, options, resolve, reject } as Member);
      if ((group.bytes += bytes) >= MOST_BYTES || group.members.length === MOST_MEMBERS) {
        this.flush();
      }
    });
  }

  /** Sends what has gathered. Any other call does this first, so that it overtakes none. */
  flush(): void {
    for (const { members } of this.#groups.values()) {
      // One that has been aborted meanwhile fails without being sent.
      const { sharing = [], alone = [] } = Object.groupBy(
        members,
        ({ options }) => members.length === 1 || options.signal?.aborted ? "alone" : "sharing",
      );
      this.#sendAlone(alone);
      if (sharing.length > 0) this.#sendShared(sharing);
    }
    this.#groups.clear();
  }

  #sendAlone(members: readonly Member[]): void {
    for (const { name, request, options, resolve, reject } of members) {
      this.#connection.call(name, request, options).then(resolve, reject);
    }
  }

  async #sendShared(members: readonly Member[]): Promise<void> {
    using interest = new Interest(members);
    const options = { timeoutMs: members[0].options.timeoutMs, signal: interest.signal };
    const isWrite = WRITES.has(members[0].name);
    try {
      const replies =
        await (isWrite ? this.#write(members, options) : this.#read(members, options));
      members.forEach(({ resolve }, i) => resolve(replies?.[i]));
    } catch (error) {
      // The store's refusal may be owed to one of them, or to their sum. No write in doubt is repeated.
      const isRepeatable = !interest.signal?.aborted && isStoreFailure(error) &&
        (!isWrite || (error as AmethystError).code === "INVALID_ARGUMENT");
      if (isRepeatable) this.#sendAlone(members);
      else for (const { reject } of members) reject(error);
    }
  }

  async #read(members: readonly Member[], options: CallOptions): Promise<Reply<"Get">[]> {
    const keys = members.map(({ request }) => request.key);
    const { results } = await this.#connection.call("GetMany", { keys }, options);
    // Copied, so that a caller who keeps one value does not keep the whole reply.
    return results.map(({ found, value }) => ({
      found,
      value: value && copies.copy(value, 0, value.length),
    }));
  }

  async #write(members: readonly Member[], options: CallOptions): Promise<undefined> {
    const operations = members.map(({ name, request }) =>
      name === "Put" ? { put: request as Request<"Put"> } : { delete: request }
    );
    const { sync } = members[0].request as Request<"Put">;
    await this.#connection.call("Batch", { operations, expect: [], sync }, options);
  }
}

/** Fails each member when its own signal is aborted, and aborts the shared call once all have been. */
class Interest implements Disposable {
  /** None if some member has none. */
  readonly signal: AbortSignal | undefined;
  readonly #listeners = new Map<AbortSignal, () => void>();

  constructor(members: readonly Member[]) {
    const bySignal = Map.groupBy(members, ({ options }) => options.signal);
    const controller = bySignal.has(undefined) ? undefined : new AbortController();
    this.signal = controller?.signal;
    for (const [signal, holders] of bySignal) {
      if (signal === undefined) continue;
      const giveUp = (): void => {
        for (const { reject } of holders) reject(signal.reason);
        if (bySignal.delete(signal) && bySignal.size === 0) controller?.abort(signal.reason);
      };
      signal.addEventListener("abort", giveUp);
      this.#listeners.set(signal, giveUp);
    }
  }

  [Symbol.dispose](): void {
    for (const [signal, listener] of this.#listeners) signal.removeEventListener("abort", listener);
  }
}

function isShareable(name: UnaryMethod): name is Shareable {
  return name === "Get" || name === "Put" || name === "Delete";
}
