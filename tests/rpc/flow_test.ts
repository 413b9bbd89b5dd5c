import { assertEquals } from "../assert.ts";
import { fill, keysOf, serve, sleep, until } from "./harness.ts";
import { serveOverLink } from "./link.ts";

const MIB = 1 << 20;

Deno.test("megabytes travel each way before the first is acknowledged", async () => {
  await using service = await serveOverLink();
  const { db, link } = service;
  const transfers = [
    [link.up, () => db.put("k", new Uint8Array(8 * MIB))],
    [link.down, () => keysOf(db.scan())],
  ];
  for (const [way, transfer] of transfers) {
    way.bytesPerTick = 0;
    const done = transfer();
    await until(() => way.offeredBytes > 3 * MIB).finally(() => way.bytesPerTick = Infinity);
    await done;
  }
});

Deno.test("a client that receives one long message slowly is not idle", async () => {
  // Longer than the 250 ms between the client's receipts, and half the time to its window's update.
  await using service = await serveOverLink({}, { scanIdleMs: 650 });
  await service.store.put("a", new Uint8Array(6 * MIB));
  await service.store.put("b", new Uint8Array(MIB));
  service.link.down.bytesPerTick = 16 << 10;
  assertEquals(await keysOf(service.db.scan()), ["a", "b"]);
});

Deno.test("a client that reads slowly is not idle, but its unread scan is", async () => {
  await using service = await serve({ scanIdleMs: 400 });
  const { db, store } = service;
  await fill(store);
  using unread = db.scan();
  const slow = db.scan();
  await Promise.all([unread.next(), slow.next()]);
  let taken = 1;
  for (let stepsAlone = 0; stepsAlone < 40; taken++) {
    await sleep(20);
    await slow.next();
    if (store.stats().pinned.scans < 2) stepsAlone++;
  }
  assertEquals(taken + (await keysOf(slow)).length, 3000);
});

Deno.test("a scan that has arrived whole can be read after the server has stopped", async () => {
  await using service = await serve();
  await fill(service.store, 850);
  const scan = service.db.scan();
  await scan.next();
  await service.server.close();
  await sleep(100);
  assertEquals((await keysOf(scan)).length, 849);
});
