import { ClassicLevel } from "npm:classic-level@3.0.0";
import { countEntry, noEntries, type OpenPeer, type Scanned, WRITE_BUFFER_BYTES } from "./peer.ts";

const ENTRIES_PER_READ = 1000;
const decoder = new TextDecoder();

export const openPeer: OpenPeer = async (directory, { cacheBytes, sync, binaryKeys }) => {
  const db = new ClassicLevel<Uint8Array, Uint8Array>(directory, {
    // Its native format: any other is converted on each call.
    keyEncoding: "buffer",
    valueEncoding: "buffer",
    cacheSize: cacheBytes,
    writeBufferSize: WRITE_BUFFER_BYTES,
  });
  await db.open();
  // Calls without options take a faster path.
  const writeOptions = sync ? { sync } : undefined;
  return {
    batch(pairs): Promise<void> {
      const batch = db.batch();
      for (const { key, value } of pairs) batch.put(key, value);
      return batch.write(writeOptions!);
    },
    put: (key, value) => db.put(key, value, writeOptions!),
    get: (key) => db.getSync(key),
    async scan(start, limit): Promise<Scanned> {
      const iterator = db.iterator<string | Uint8Array, Uint8Array>({
        gte: binaryKeys ? start : decoder.decode(start),
        limit,
        // A string for each key costs less than a buffer: it scans 1.5 times as fast.
        keyEncoding: binaryKeys ? "buffer" : "utf8",
        // The default of 16 KiB would cut each nextv short.
        highWaterMarkBytes: 2 ** 20,
      });
      const scanned = noEntries();
      while (scanned.entries < limit) {
        const entries = await iterator.nextv(ENTRIES_PER_READ);
        if (entries.length === 0) break;
        for (const [, value] of entries) countEntry(scanned, value);
      }
      await iterator.close();
      return scanned;
    },
    close: () => db.close(),
  };
};
