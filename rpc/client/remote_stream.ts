/** A streaming call's messages, as an iterator of their items. */

import type { Buffer } from "node:buffer";
import { type Pacer, QUICK } from "../../engine/pacer.ts";
import { BaseStream } from "../../engine/stream.ts";
import { fromStatus } from "../failures.ts";
import { grpc } from "../grpc.ts";
import type { Reply, Request, StreamMethod } from "../messages.ts";
import { type Connection, encode, MAX_RESENDS, wasNeverTaken } from "./connection.ts";
import { timeoutStatus } from "./deadline.ts";
import type { Lease } from "./lease.ts";
import type { Feed } from "./feed.ts";
import type { CallOptions } from "./types.ts";

type Step<Item> = IteratorResult<Item, undefined>;

export interface StreamCall<Name extends StreamMethod, Item> {
  readonly name: Name;
  readonly request: Request<Name>;
  readonly itemsOf: (reply: Reply<Name>) => Item[];
}

export class RemoteStream<Name extends StreamMethod, Item> extends BaseStream<Item> {
  readonly #call: Omit<StreamCall<Name, Item>, "request">;
  readonly #connection: Connection;
  readonly #pacer: Pacer;
  readonly #request: Buffer;
  #timeoutMs: number;
  readonly #signal: AbortSignal | undefined;
  readonly #onEnd: () => void;
  readonly #onAbort = (): void => this.abort(this.#signal!.reason);
  /** Ends the wait for a connection. */
  #dialling: AbortController | undefined;
  #lease: Lease | undefined;
  #feed: Feed<Item> | undefined;
  #resends = MAX_RESENDS;
  /** A call that fails also ends, so only its status tells a whole result from a part. */
  #succeeded = false;
  #left = false;
  #failure: { error: unknown } | undefined;
  #change = Promise.withResolvers<void>();

  /** `onEnd` is called, perhaps more than once, when the server has nothing more to send. */
  constructor(
    connection: Connection,
    pacer: Pacer,
    { request, ...call }: StreamCall<Name, Item>,
    options: CallOptions,
    onEnd: () => void,
  ) {
    super();
    this.#call = call;
    this.#connection = connection;
    this.#pacer = pacer;
    this.#request = encode(call.name, request);
    this.#timeoutMs = options.timeoutMs ?? connection.timeoutMs;
    this.#signal = options.signal;
    this.#onEnd = onEnd;
  }

  async start(): Promise<void> {
    if (this.#signal?.aborted) return this.#onAbort();
    this.#signal?.addEventListener("abort", this.#onAbort);
    const connection = this.#connection;
    try {
      // Asked again after the wait: the other scans that waited may have used the new one up.
      while (!(this.#lease = connection.lease)) {
        await connection.dial((this.#dialling = new AbortController()).signal);
        if (this.#left || this.#failure) return;
      }
      this.#follow(this.#lease);
    } catch (status) {
      if (!this.#left && !this.#failure) this.#fail(status as grpc.StatusObject);
    }
  }

  next(): Promise<Step<Item>> {
    return this.#pacer.call(this.#step, QUICK);
  }

  return(): Promise<Step<Item>> {
    return this.#pacer.call(() => this.#finish());
  }

  /** From now on a step waits for as long as the server answers pings. */
  dropTimeout(): void {
    this.#timeoutMs = Infinity;
  }

  /** Makes the next step throw. */
  abort(error: unknown): void {
    this.#failure = { error };
    this.#stop();
  }

  [Symbol.dispose](): void {
    this.#left = true;
    this.#stop();
  }

  readonly #step = async (): Promise<Step<Item>> => {
    while (!this.#left) {
      const value = this.#feed?.take();
      if (value) return { done: false, value };
      if (this.#failure) {
        this.#stop();
        throw this.#failure.error;
      }
      if (this.#succeeded) break;
      await this.#changeInTime();
    }
    return this.#finish();
  };

  #finish(): Step<Item> {
    this[Symbol.dispose]();
    return { done: true, value: undefined };
  }

  #follow(lease: Lease): void {
    const { name, itemsOf } = this.#call;
    const feed = this.#feed = lease.stream(
      name,
      this.#request,
      itemsOf,
      () => this.#wake(),
      (status) => {
        if (feed !== this.#feed) return;
        if (wasNeverTaken(status) && this.#resends-- > 0) return void this.start();
        if (status.code === grpc.status.OK) this.#succeeded = true;
        else this.#failure = { error: fromStatus(status, this.#connection.address) };
        this.#onEnd();
        this.#wake();
      },
    );
  }

  /** Only time spent waiting for the server counts, so a slow reader never times out. */
  async #changeInTime(): Promise<void> {
    if (this.#timeoutMs === Infinity) return await this.#change.promise;
    const [lease, bytesRead] = [this.#lease, this.#lease?.bytesRead];
    const timer = setTimeout(() => {
      lease?.retireIfQuietSince(bytesRead!);
      this.#fail(timeoutStatus(this.#timeoutMs));
    }, this.#timeoutMs);
    await this.#change.promise;
    clearTimeout(timer);
  }

  #fail(status: grpc.StatusObject): void {
    this.abort(fromStatus(status, this.#connection.address));
  }

  #stop(): void {
    this.#signal?.removeEventListener("abort", this.#onAbort);
    this.#dialling?.abort();
    this.#feed?.cancel();
    this.#feed = undefined;
    this.#onEnd();
    this.#wake();
  }

  #wake(): void {
    this.#change.resolve();
    this.#change = Promise.withResolvers();
  }
}
