import { DatabaseSync } from "node:sqlite";
import { type OpenPeer, type Pair, tally } from "./peer.ts";

export const openPeer: OpenPeer = (directory, { cacheBytes, sync }) => {
  const db = new DatabaseSync(`${directory}/store.sqlite`);
  // SQLite advises WITHOUT ROWID for rows under a twentieth of a page, hence the page size.
  db.exec(`
    PRAGMA page_size = 8192;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = ${sync ? "FULL" : "NORMAL"};
    PRAGMA cache_size = -${cacheBytes / 1024};
    PRAGMA mmap_size = ${2 ** 40};
    CREATE TABLE IF NOT EXISTS entries (key BLOB PRIMARY KEY, value BLOB NOT NULL) WITHOUT ROWID;
  `);
  const insert = db.prepare("INSERT OR REPLACE INTO entries VALUES (?, ?)");
  const select = db.prepare("SELECT value FROM entries WHERE key = ?");
  const range = db.prepare("SELECT key, value FROM entries WHERE key >= ? ORDER BY key LIMIT ?");
  return {
    batch(pairs): void {
      db.exec("BEGIN");
      for (const { key, value } of pairs) insert.run(key, value);
      db.exec("COMMIT");
    },
    put: (key, value) => insert.run(key, value),
    get: (key) => select.get(key)?.value as Uint8Array | undefined,
    scan: (start, limit) =>
      tally(range.iterate(start, limit) as Iterable<unknown> as Iterable<Pair>),
    close: () => db.close(),
  };
};
