/** The stores, and how each is set up. It loads none of them. */

export const STORES = {
  "amethyst": {
    title: "Amethyst",
    setup: "default options; `getSync` and `scanSync`",
  },
  "classic-level": {
    title: "classic-level",
    setup: "a 32 MiB write buffer, as Amethyst has; chained batches, `getSync` and `nextv`",
  },
  "rocksdb-js": {
    title: "rocksdb-js",
    setup:
      "RocksDB 11 through `@harperfast/rocksdb-js`, with a 32 MiB write buffer, a background " +
      "thread for each core, and its default LZ4, 10-bit Bloom filters and blob files. A batch is " +
      "a pessimistic `transactionSync` without a snapshot, and synced puts share a `syncWalSync`. " +
      "Gets use `getBinaryFastSync`, which lends a buffer, except where the caller keeps the value",
  },
  "lmdb": {
    title: "lmdb",
    setup: "`noSync`, binary values, `append` for the load and `useWritemap` for other " +
      "unsynced writes. Gets use `getBinaryFast`, which lends a buffer until the next call, except " +
      "where the caller keeps the value. It maps its file and has no cache to size",
  },
  "sqlite": {
    title: "node:sqlite",
    setup: "WAL with `synchronous=NORMAL` (`FULL` when synced), a mapped file, prepared " +
      "statements and a `WITHOUT ROWID` table",
  },
  "deno-kv": {
    title: "Deno KV",
    setup:
      "atomic batches. It has no options, so it syncs every commit and keeps its own cache size",
  },
};

export type StoreName = keyof typeof STORES;
export const STORE_NAMES = Object.keys(STORES) as StoreName[];
