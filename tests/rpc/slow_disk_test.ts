import { connect } from "../../rpc/client.ts";
import { startServer } from "../../rpc/server/server.ts";
import { assertEquals, assertLess } from "../assert.ts";
import { fill, keyOf, slowStore } from "../support/stores.ts";

const KEYS = Array.from({ length: 40 }, (_, i) => keyOf(i * 50));

const READS = {
  Get: async (db) => (await Promise.all(KEYS.map((key) => db.get(key)))).filter(Boolean).length,
  GetMany: async (db) => (await db.getMany(KEYS)).filter(Boolean).length,
  Scan: async (db) => (await Array.fromAsync(db.scan())).length / 50,
};

for (const [method, read] of Object.entries(READS)) {
  Deno.test(`${method} does not block the server's thread on a slow disk`, async () => {
    await using store = await slowStore({ cacheBytes: 0 });
    await fill(store.db, 0, 2000);
    await store.db.flush();
    await using server = await startServer(await store.reopen(), { port: 0 });
    await using db = await connect(server.address);
    store.disk.syncReads = 0;
    assertEquals(await read(db), KEYS.length);
    assertLess(store.disk.syncReads, 4);
  });
}
