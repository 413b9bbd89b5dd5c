import { Buffer } from "node:buffer";
import { availableParallelism } from "node:os";
import { RocksDatabase } from "npm:@harperfast/rocksdb-js@2.15.0";
import { type OpenPeer, tally, WRITE_BUFFER_BYTES } from "./peer.ts";

/** With `end`, it is the binding's own buffer, which the next read overwrites. */
type Read = Uint8Array & { end?: number };

export const openPeer: OpenPeer = (directory, { cacheBytes, sync, purpose, binaryKeys }) => {
  RocksDatabase.config({ blockCacheSize: cacheBytes });
  const db = RocksDatabase.open(directory, {
    // Both store these keys as they are.
    keyEncoding: binaryKeys ? "binary" : "ordered-binary",
    // Not `encoding: "binary"`, whose buffer for each value costs more than this copy.
    encoder: { encode: (value: Buffer) => value, decode: owned },
    writeBufferSize: WRITE_BUFFER_BYTES,
    parallelismThreads: availableParallelism(),
    // Its only atomic batch is a transaction. Locks cost a lone writer less than validation does.
    pessimistic: true,
  });
  let nextSync: Promise<void> | undefined;
  // It has no synced put, so the puts of one turn share a sync of the log.
  const synced = (): Promise<void> =>
    nextSync ??= Promise.resolve().then(() => {
      nextSync = undefined;
      db.syncWalSync();
    });
  return {
    batch(pairs): unknown {
      db.transactionSync((transaction) => {
        for (const { key, value } of pairs) transaction.putSync(key, value);
      }, { disableSnapshot: true });
      return sync && synced();
    },
    put(key, value): unknown {
      db.putSync(key, value);
      return sync && synced();
    },
    get: purpose === "keep-values"
      ? (key) => db.getSync(key)
      : (key) => lent(db.getBinaryFastSync(key) as Read | undefined),
    scan: (start, limit) => tally(db.getRange({ start, limit })),
    close: () => db.close(),
  };
};

function lent(read: Read | undefined): Uint8Array | undefined {
  return read?.end === undefined ? read : new Uint8Array(read.buffer, read.byteOffset, read.end);
}

function owned(read: Read): Uint8Array {
  if (read.end === undefined) return read;
  const copy = Buffer.allocUnsafe(read.end);
  copy.set(lent(read)!);
  return copy;
}
