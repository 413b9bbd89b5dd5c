import { connect } from "../../rpc/client.ts";
import { assertEquals } from "../assert.ts";
import { assertCode, fill, keysOf, serve, sleep, text, until } from "./harness.ts";
import { serveOverLink } from "./link.ts";

/** The least patient client: it gives a silent server 3 s. Cases that wait that long run together. */
const IMPATIENT = { reconnectMs: 0 };
const PAST_SILENCE_MS = 3600;

Deno.test("a new connection that stays silent is replaced, and closed", async () => {
  await using service = await serveOverLink();
  const { db, link } = service;
  await db.put("k", "v");
  link.connectionsToIgnore = 1;
  link.cut();
  assertEquals(text(await db.get("k")), "v");
  await until(() => link.sockets.size === 2);
});

Deno.test("silence ends every kind of wait, and the client recovers", async () => {
  await using service = await serveOverLink(IMPATIENT);
  const { db, link, store } = service;
  await fill(store);
  const [closing, fresh] = await Promise.all([1, 2].map(() => connect(link.address, IMPATIENT)));
  const scan = db.scan();
  await scan.next();
  link.limit(0);
  const fails = (action) => assertCode(action, "IO", "has not answered");
  const [write, read] = await Promise.all([
    fails(() => db.put("k", "v")),
    fails(() => db.get("k")),
    fails(() => db.compact()),
    fails(() => keysOf(scan)),
    fails(() => keysOf(fresh.scan())),
    fails(() => connect(link.address, IMPATIENT)),
    fails(() => connect(link.address, { ...IMPATIENT, tls: true })),
    fails(() => closing.count()),
    closing.close(),
  ]);
  assertEquals([write, read].map(({ message }) => message.includes("in doubt")), [true, false]);
  await fresh.close();
  link.limit(Infinity);
  assertEquals(await db.count({ prefix: "0" }), 3000);
  await db.close();
  await until(() => link.sockets.size === 0);
});

Deno.test("a server that is slow, far or busy is not taken for silent", async () => {
  const slowCall = async (isDraining) => {
    await using service = await serve({}, { client: IMPATIENT });
    const started = Promise.withResolvers();
    service.store.settle = () => (started.resolve(), sleep(PAST_SILENCE_MS));
    const closed = started.promise.then(() => isDraining && service.server.close());
    await Promise.all([service.db.settle(), closed]);
  };
  const slowUpload = async () => {
    await using service = await serveOverLink(IMPATIENT);
    service.link.up.bytesPerTick = 600;
    await service.db.put("k", new Uint8Array(600 * PAST_SILENCE_MS / 10));
    assertEquals(await service.store.count(), 1);
  };
  const largeWrite = async () => {
    await using service = await serveOverLink(IMPATIENT);
    service.link.limit(0);
    const thawed = sleep(PAST_SILENCE_MS).then(() => service.link.limit(Infinity));
    await Promise.all([service.db.put("k", new Uint8Array(8 << 20)), thawed]);
  };
  await Promise.all([slowCall(false), slowCall(true), slowUpload(), largeWrite()]);
});
