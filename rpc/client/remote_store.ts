import { checkPath } from "../../engine/arguments/checks.ts";
import { AmethystError } from "../../engine/errors.ts";
import type { Pacer } from "../../engine/pacer.ts";
import type * as api from "../../engine/types.ts";
import * as wire from "../messages.ts";
import { statsFromMessage } from "../stats_message.ts";
import type { Connection } from "./connection.ts";
import { readCallFields, readCallOptions } from "./options.ts";
import { RemoteScan } from "./remote_scan.ts";
import * as requests from "./requests.ts";
import type { CallOptions, RemoteStore } from "./types.ts";

/** The store's methods, as calls. */
export class ConnectedStore implements RemoteStore {
  readonly #connection: Connection;
  readonly #pacer: Pacer;
  readonly #calls = new Set<Promise<unknown>>();
  readonly #scans = new Set<RemoteScan>();
  #closing: Promise<void> | undefined;

  constructor(connection: Connection, pacer: Pacer) {
    this.#connection = connection;
    this.#pacer = pacer;
  }

  async get(key: api.Data, options?: CallOptions): Promise<Uint8Array | undefined> {
    return valueOf(await this.#call("Get", () => ({ key: requests.keyBytes(key) }), options));
  }

  async getMany(
    keys: readonly api.Data[],
    options?: CallOptions,
  ): Promise<(Uint8Array | undefined)[]> {
    const { results } = await this.#call("GetMany", () => requests.getManyRequest(keys), options);
    return results.map(valueOf);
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
    await this.#write("Batch", () => requests.batchRequest(operations, options), options);
  }

  scan(options?: api.ScanOptions & CallOptions): api.Scan {
    const request = requests.scanRequest(options);
    const limits = readCallFields(options);
    if (this.#closing) throw closed();
    const scan: RemoteScan = new RemoteScan(
      this.#connection,
      this.#pacer,
      request,
      limits,
      () => this.#scans.delete(scan),
    );
    this.#scans.add(scan);
    scan.start();
    return scan;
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
      for (const scan of this.#scans) scan.abort(closed());
      return this.#closing ??= Promise.allSettled(this.#calls).then(() => this.#connection.close());
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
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
      const call = this.#connection.call(name, request, limits);
      this.#calls.add(call);
      try {
        return await call;
      } finally {
        this.#calls.delete(call);
      }
    });
  }
}

function valueOf({ found, value }: wire.GetResult): Uint8Array | undefined {
  return found ? wire.plainBytes(value!) : undefined;
}

function closed(): AmethystError {
  return new AmethystError("CLOSED", "Cannot use the client: it is closed. Connect again.");
}
