import { open } from "npm:lmdb@3.5.9";
import { type OpenPeer, type PeerTransaction, tally } from "./peer.ts";

export const openPeer: OpenPeer = (directory, { sync, purpose, binaryKeys }) => {
  const db = open<Uint8Array, Uint8Array>({
    path: `${directory}/store.mdb`,
    // Both store these keys as they are. Scans are faster when they give keys back as strings.
    keyEncoding: binaryKeys ? "binary" : "ordered-binary",
    encoding: "binary",
    noSync: !sync,
    // With it on, a put would resolve before its fsync.
    overlappingSync: false,
    // It speeds up scattered writes, and slows down appends.
    useWritemap: !sync && purpose !== "load",
  });
  const tx: PeerTransaction = {
    get: (key) => db.getBinaryFast(key),
    put: (key, value) => db.putSync(key, value),
  };
  return {
    batch(pairs, appending): unknown {
      const options = { append: appending };
      return db.transactionSync(() => {
        for (const { key, value } of pairs) db.putSync(key, value, options);
      });
    },
    // Asynchronous puts share a commit, which pays only when a commit waits for the disk.
    put: (key, value) => sync ? db.put(key, value) : db.putSync(key, value),
    get: purpose === "keep-values" ? (key) => db.getBinary(key) : (key) => db.getBinaryFast(key),
    scan: (start, limit) => tally(db.getRange({ start, limit })),
    // Its asynchronous transactions share a commit, which a lone caller would only wait for.
    transaction: purpose === "many-callers"
      ? (work) => db.transaction(() => work(tx))
      : (work) => db.transactionSync(() => work(tx)),
    close: () => db.close(),
  };
};
