import { open } from "npm:lmdb@3.5.9";
import type { OpenPeer } from "./peer.ts";

export const openPeer: OpenPeer = (directory, { sync, purpose }) => {
  const db = open<Uint8Array, Uint8Array>({
    path: `${directory}/store.mdb`,
    // It stores these keys as they are, and scans faster by giving them back as strings.
    keyEncoding: "ordered-binary",
    encoding: "binary",
    noSync: !sync,
    // With it on, a put would resolve before its fsync.
    overlappingSync: false,
    // It speeds up scattered writes, and slows down appends.
    useWritemap: !sync && purpose !== "load",
  });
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
    scan(start, limit): number {
      let bytes = 0;
      for (const { value } of db.getRange({ start, limit })) bytes += value.length;
      return bytes;
    },
    close: () => db.close(),
  };
};
