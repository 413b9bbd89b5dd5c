import { checkPath } from "../../engine/arguments/checks.ts";
import { AmethystError } from "../../engine/errors.ts";
import type * as api from "../../engine/types.ts";
import type { Connection } from "./connection.ts";
import * as wire from "../messages.ts";
import { RemoteScan } from "./remote_scan.ts";
import * as requests from "./requests.ts";
import { statsFromMessage } from "../stats_message.ts";
import type { RemoteStore } from "./types.ts";

/** The store's methods, as calls. Each is `async` so that bad arguments reject. */
export class ConnectedStore implements RemoteStore {
  readonly #connection: Connection;
  readonly #calls = new Set<Promise<unknown>>();
  readonly #scans = new Set<RemoteScan>();
  #closing: Promise<void> | undefined;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  async get(key: api.Data): Promise<Uint8Array | undefined> {
    return valueOf(await this.#call("Get", { key: requests.keyBytes(key) }));
  }

  async getMany(keys: readonly api.Data[]): Promise<(Uint8Array | undefined)[]> {
    return (await this.#call("GetMany", requests.getManyRequest(keys))).results.map(valueOf);
  }

  async put(key: api.Data, value: api.Data, options?: api.PutOptions): Promise<void> {
    await this.#call("Put", requests.putRequest(key, value, options));
  }

  async delete(key: api.Data, options?: api.WriteOptions): Promise<void> {
    await this.#call("Delete", requests.deleteRequest(key, options));
  }

  async deleteRange(range: api.DeleteRange, options?: api.WriteOptions): Promise<void> {
    await this.#call("DeleteRange", requests.deleteRangeRequest(range, options));
  }

  async batch(operations: readonly api.Operation[], options?: api.BatchOptions): Promise<void> {
    await this.#call("Batch", requests.batchRequest(operations, options));
  }

  scan(options?: api.ScanOptions): api.Scan {
    if (this.#closing) throw closed();
    const request = requests.scanRequest(options);
    const scan: RemoteScan = new RemoteScan(
      this.#connection,
      request,
      () => this.#scans.delete(scan),
    );
    this.#scans.add(scan);
    return scan;
  }

  async count(range?: api.Range): Promise<number> {
    return (await this.#call("Count", requests.rangeRequest(range))).count;
  }

  async approximateSize(range?: api.Range): Promise<number> {
    return (await this.#call("ApproximateSize", requests.rangeRequest(range))).bytes;
  }

  async flush(): Promise<void> {
    await this.#call("Flush", {});
  }

  async compact(range?: api.Range): Promise<void> {
    await this.#call("Compact", requests.rangeRequest(range));
  }

  async settle(): Promise<void> {
    await this.#call("Settle", {});
  }

  async checkpoint(name: string): Promise<void> {
    checkPath(name, "the checkpoint's name");
    await this.#call("Checkpoint", { name });
  }

  async stats(): Promise<api.Stats> {
    return statsFromMessage(await this.#call("Stats", {}));
  }

  close(): Promise<void> {
    for (const scan of this.#scans) scan.abort(closed());
    return this.#closing ??= Promise.allSettled(this.#calls).then(() => this.#connection.close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #call<Name extends wire.UnaryMethod>(
    name: Name,
    request: wire.Request<Name>,
  ): Promise<wire.Reply<Name>> {
    if (this.#closing) throw closed();
    const call = this.#connection.call(name, request);
    this.#calls.add(call);
    try {
      return await call;
    } finally {
      this.#calls.delete(call);
    }
  }
}

function valueOf({ found, value }: wire.GetResult): Uint8Array | undefined {
  return found ? wire.plainBytes(value!) : undefined;
}

function closed(): AmethystError {
  return new AmethystError("CLOSED", "Cannot use the client: it is closed. Connect again.");
}
