/** A scan's stream of messages, as an iterator of entries. */

import type { Entry, Scan } from "../../engine/types.ts";
import type { Connection } from "./connection.ts";
import { fromStatus } from "../failures.ts";
import { grpc } from "../grpc.ts";
import { type EntryMessage, plainBytes, type Reply, type ScanMessage } from "../messages.ts";

type Step = IteratorResult<Entry, undefined>;

export class RemoteScan implements Scan {
  readonly #onEnd: () => void;
  #stream: grpc.ClientReadableStream<Reply<"Scan">> | undefined;
  #entries: EntryMessage[] = [];
  #position = 0;
  /** Whether the last message has been taken from the stream, and the status was OK. */
  #drained = false;
  #succeeded = false;
  #left = false;
  #failure: unknown;
  #change = Promise.withResolvers<void>();

  /** `onEnd` is called, perhaps more than once, when the server has nothing more to send. */
  constructor(connection: Connection, request: ScanMessage, onEnd: () => void) {
    this.#onEnd = onEnd;
    connection.scan(request).then(
      (stream) => this.#follow(stream, connection.address),
      (error) => this.abort(error),
    );
  }

  async next(): Promise<Step> {
    while (this.#position === this.#entries.length) {
      if (this.#left) return { done: true, value: undefined };
      const message = this.#stream?.read();
      if (message) {
        this.#entries = message.entries;
        this.#position = 0;
      } else if (this.#failure) throw this.#failure;
      else if (this.#drained && this.#succeeded) return this.return();
      else await this.#change.promise;
    }
    return { done: false, value: toEntry(this.#entries[this.#position++]) };
  }

  return(): Promise<Step> {
    this[Symbol.dispose]();
    return Promise.resolve({ done: true, value: undefined });
  }

  /** Makes the next step throw. */
  abort(error: unknown): void {
    this.#failure = error;
    this.#stop();
  }

  [Symbol.dispose](): void {
    this.#left = true;
    this.#stop();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #follow(stream: grpc.ClientReadableStream<Reply<"Scan">>, address: string): void {
    // The status event reports the same failures.
    stream.on("error", () => {});
    if (this.#left || this.#failure) return stream.cancel();
    this.#stream = stream;
    stream.on("readable", () => this.#wake());
    stream.on("end", () => {
      this.#drained = true;
      this.#wake();
    });
    // A stream that fails also ends, so only the status tells a whole result from a part.
    stream.on("status", (status: grpc.StatusObject) => {
      if (status.code === grpc.status.OK) this.#succeeded = true;
      else this.#failure ??= fromStatus(status, address);
      this.#onEnd();
      this.#wake();
    });
  }

  #stop(): void {
    this.#stream?.cancel();
    this.#stream = undefined;
    this.#entries = [];
    this.#position = 0;
    this.#onEnd();
    this.#wake();
  }

  #wake(): void {
    this.#change.resolve();
    this.#change = Promise.withResolvers();
  }
}

function toEntry({ key, value, expiresAtMs }: EntryMessage): Entry {
  const entry: Entry = { key: plainBytes(key), value: plainBytes(value) };
  if (expiresAtMs) entry.expiresAtMs = expiresAtMs;
  return entry;
}
