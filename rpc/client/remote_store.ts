import { checkPath } from "../../engine/arguments/checks.ts";
import { AmethystError, withKey } from "../../engine/errors.ts";
import type { Pacer } from "../../engine/pacer.ts";
import type * as api from "../../engine/types.ts";
import { changeFromMessage } from "../change_message.ts";
import { failedExpectation } from "../failures.ts";
import * as wire from "../messages.ts";
import { statsFromMessage } from "../stats_message.ts";
import type { Connection } from "./connection.ts";
import { readCallFields, readCallOptions } from "./options.ts";
import { RemoteStream, type StreamCall } from "./remote_stream.ts";
import * as requests from "./requests.ts";
import { Sharing } from "./sharing.ts";
import type { CallOptions, RemoteStore } from "./types.ts";

/** The store's methods, as calls. */
export class ConnectedStore implements RemoteStore {
  readonly #connection: Connection;
  readonly #pacer: Pacer;
  readonly #calls = new Set<Promise<unknown>>();
  readonly #sharing: Sharing;
  readonly #streams = new Set<{ abort(error: unknown): void }>();
  #closing: Promise<void> | undefined;

  constructor(connection: Connection, pacer: Pacer) {
    this.#connection = connection;
    this.#pacer = pacer;
    this.#sharing = new Sharing(connection);
  }

  async get(key: api.Data, options?: CallOptions): Promise<api.Bytes | undefined> {
    return valueOf(await this.#call("Get", () => ({ key: requests.keyBytes(key) }), options));
  }

  async getMany(
    keys: readonly api.Data[],
    options?: CallOptions,
  ): Promise<(api.Bytes | undefined)[]> {
    const { results } = await this.#call("GetMany", () => requests.getManyRequest(keys), options);
    return results.map(valueOf);
  }

  async getEntry(key: api.Data, options?: CallOptions): Promise<api.ResultEntry | undefined> {
    const { entry } = await this.#call(
      "GetEntry",
      () => ({ key: requests.keyBytes(key) }),
      options,
    );
    return entry ? wire.entryFromMessage(entry) : undefined;
  }

  async has(key: api.Data, options?: CallOptions): Promise<boolean> {
    return (await this.#call("Has", () => ({ key: requests.keyBytes(key) }), options)).found;
  }

  async put(key: api.Data, value: api.Data, options?: api.PutOptions & CallOptions): Promise<void> {
    await this.#write("Put", () => requests.putRequest(key, value, options), options);
  }

  async delete(key: api.Data, options?: api.WriteOptions & CallOptions): Promise<void> {
    await this.#write("Delete", () => requests.deleteRequest(key, options), options);
  }

  async deleteRange(
    range: api.DeleteRange,
    options?: api.WriteOptions & CallOptions,
  ): Promise<void> {
    await this.#write("DeleteRange", () => requests.deleteRangeRequest(range, options), options);
  }

  async batch(
    operations: readonly api.Operation[],
    options?: api.BatchOptions & CallOptions,
  ): Promise<void> {
    let request: wire.Request<"Batch"> | undefined;
    try {
      await this.#write(
        "Batch",
        () => request = requests.batchRequest(operations, options),
        options,
      );
    } catch (error) {
      const failed = error instanceof AmethystError &&
        request?.expect[failedExpectation(error) ?? -1];
      throw failed ? withKey(error, failed.key) : error;
    }
  }

  async increment(
    key: api.Data,
    by?: number,
    options?: api.WriteOptions & CallOptions,
  ): Promise<number> {
    return (await this.#write(
      "Increment",
      () => requests.incrementRequest(key, by, options),
      options,
    )).value;
  }

  scan(options?: api.ScanOptions & CallOptions): api.Scan {
    return this.#stream({
      name: "Scan",
      request: requests.scanRequest(options),
      itemsOf: ({ entries }) => entries.map(wire.entryFromMessage),
    }, readCallFields(options));
  }

  watch(range?: api.Range, options?: CallOptions): Promise<api.Watch> {
    return this.#pacer.call(async () => {
      const watch = this.#stream({
        name: "Watch",
        request: requests.rangeRequest(range),
        // The first message is empty, and stands for the watch having begun.
        itemsOf: ({ writes }) =>
          writes.length === 0 ? [[]] : writes.map(({ changes }) => changes.map(changeFromMessage)),
      }, readCallOptions(options));
      await watch.next();
      watch.dropTimeout();
      return watch;
    });
  }

  async count(range?: api.Range, options?: CallOptions): Promise<number> {
    return (await this.#call("Count", () => requests.rangeRequest(range), options)).count;
  }

  async approximateSize(range?: api.Range, options?: CallOptions): Promise<number> {
    return (await this.#call("ApproximateSize", () => requests.rangeRequest(range), options)).bytes;
  }

  async flush(options?: CallOptions): Promise<void> {
    await this.#call("Flush", () => ({}), options);
  }

  async compact(range?: api.Range, options?: CallOptions): Promise<void> {
    await this.#call("Compact", () => requests.rangeRequest(range), options);
  }

  async settle(options?: CallOptions): Promise<void> {
    await this.#call("Settle", () => ({}), options);
  }

  async checkpoint(name: string, options?: CallOptions): Promise<void> {
    await this.#call("Checkpoint", () => {
      checkPath(name, "the checkpoint's name");
      return { name };
    }, options);
  }

  async stats(options?: CallOptions): Promise<api.Stats> {
    return statsFromMessage(await this.#call("Stats", () => ({}), options));
  }

  close(): Promise<void> {
    return this.#pacer.call(() => {
      for (const stream of this.#streams) stream.abort(closed());
      return this.#closing ??= Promise.allSettled(this.#calls).then(() => this.#connection.close());
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #stream<Name extends wire.StreamMethod, Item>(
    call: StreamCall<Name, Item>,
    limits: CallOptions,
  ): RemoteStream<Name, Item> {
    if (this.#closing) throw closed();
    this.#sharing.flush();
    const stream: RemoteStream<Name, Item> = new RemoteStream(
      this.#connection,
      this.#pacer,
      call,
      limits,
      () => this.#streams.delete(stream),
    );
    this.#streams.add(stream);
    stream.start();
    return stream;
  }

  /** A write's options hold its own fields too, and `readRequest` checks all their names. */
  #write<Name extends wire.UnaryMethod>(
    name: Name,
    readRequest: () => wire.Request<Name>,
    options: CallOptions | undefined,
  ): Promise<wire.Reply<Name>> {
    return this.#call(name, readRequest, options, readCallFields);
  }

  /** The one way in. The arguments are read first, as a getter among them may close the client. */
  #call<Name extends wire.UnaryMethod>(
    name: Name,
    readRequest: () => wire.Request<Name>,
    options: CallOptions | undefined,
    readLimits = readCallOptions,
  ): Promise<wire.Reply<Name>> {
    return this.#pacer.call(async () => {
      const request = readRequest();
      const limits = readLimits(options);
      if (this.#closing) throw closed();
      const call = this.#sharing.call(name, request, limits);
      this.#calls.add(call);
      try {
        return await call;
      } finally {
        this.#calls.delete(call);
      }
    });
  }
}

function valueOf({ found, value }: wire.GetResult): api.Bytes | undefined {
  return found ? wire.plainBytes(value!) : undefined;
}

function closed(): AmethystError {
  return new AmethystError("CLOSED", "Cannot use the client: it is closed. Connect again.");
}
