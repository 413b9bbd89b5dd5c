import { Buffer } from "node:buffer";
import type { Data, Operation, Store, WriteOptions } from "../mod.ts";
import { AbstractChainedBatch } from "./abstract_level.ts";
import { rethrow } from "./errors.ts";
import { toData } from "./formats.ts";
import { fits } from "./long_keys.ts";
import { toWriteOptions } from "./options.ts";

/** One write of a batch, as abstract-level encodes it. */
export type Write = { type: "put"; key: Data; value: Data } | { type: "del"; key: Data };

type KeyOperation = Operation & { key: Data };

// The package's typings leave out the argument that selects `_add`.
const Base = AbstractChainedBatch as new (
  db: object,
  options: { add: true },
) => AbstractChainedBatch<object, Data, Data>;

/** Copies each write as it is added, as classic-level does, so that a caller may reuse buffers. */
export class LevelChainedBatch extends Base {
  readonly #store: Store;
  #operations: KeyOperation[] = [];

  constructor(db: object, store: Store) {
    super(db, { add: true });
    this.#store = store;
  }

  _add(write: Write): void {
    const operation = toOperation(write);
    operation.key = copy(operation.key);
    if (operation.type === "put") operation.value = copy(operation.value);
    this.#operations.push(operation);
  }

  _clear(): void {
    this.#operations = [];
  }

  _write(options: WriteOptions): Promise<void> {
    return writeBatch(this.#store, this.#operations, options);
  }
}

export function writeBatch(
  store: Store,
  operations: KeyOperation[],
  options: WriteOptions,
): Promise<void> {
  const effective = operations.filter(({ type, key }) => type === "put" || fits(key));
  return store.batch(effective, toWriteOptions(options)).catch(rethrow);
}

export function toOperation(write: Write): KeyOperation {
  const key = toData(write.key);
  if (write.type === "del") return { type: "delete", key };
  return { type: "put", key, value: toData(write.value) };
}

function copy(data: Data): Data {
  // Not slice, which on a Buffer shares the bytes. Buffer.from also spares an ArrayBuffer for each.
  return typeof data === "string" ? data : Buffer.from(data);
}
