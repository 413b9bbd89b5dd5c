import { setImmediate } from "node:timers";
import { connect } from "../../rpc/client.ts";
import { startServer } from "../../rpc/server/server.ts";
import { statsFromMessage, statsToMessage } from "../../rpc/stats_message.ts";
import { storeService } from "../../rpc/schema.ts";
import { assertEquals } from "../assert.ts";
import { succeed } from "../cli/process.ts";
import { assertCode, bytes, fill, keysOf, serve, sleep, text } from "./harness.ts";

Deno.test("connect names a bad address, a bad option and a server that is gone", async () => {
  await using service = await serve();
  const { address } = service.server;
  for (const bad of ["localhost", `http://${address}`, "localhost:0", "localhost:70000", 5]) {
    await assertCode(() => connect(bad), "INVALID_ARGUMENT", "host:port");
  }
  for (const bad of [{ tokn: "t" }, { token: "a\n" }, { reconnectMs: -1 }, { tls: { key: "k" } }]) {
    await assertCode(() => connect(address, bad), "INVALID_ARGUMENT");
  }
  await service.server.close();
  await assertCode(() => connect(address), "IO", "ECONNREFUSED");
});

Deno.test("calls made while the server is down go through once it is back", async () => {
  await using service = await serve();
  const { db, store, server } = service;
  await db.put("before", "v");
  await server.close();
  await sleep(50);
  const calls = Promise.all([
    db.put("during", "v"),
    db.get("before"),
    keysOf(db.scan({ limit: 1 })),
  ]);
  await sleep(200);
  await using _restarted = await startServer(store, { port: server.port });
  assertEquals(await calls, [undefined, bytes("v"), ["before"]]);
  assertEquals(await db.count(), 2);
});

Deno.test("a write that a stopping server never took waits for the next server", async () => {
  await using service = await serve();
  const { db, store, server } = service;
  // The client has yet to hear that the connection is ending.
  const closed = server.close();
  const calls = Promise.allSettled([db.put("k", "v")]);
  await closed;
  await sleep(200);
  await using _restarted = await startServer(store, { port: server.port });
  assertEquals(await calls, [{ status: "fulfilled", value: undefined }]);
  assertEquals(text(await store.get("k")), "v");
});

Deno.test("calls fail once the server has stayed down for reconnectMs", async () => {
  await using service = await serve({}, { client: { reconnectMs: 100 } });
  await service.server.close();
  await assertCode(() => service.db.get("k"), "IO", service.server.address);
  await assertCode(() => keysOf(service.db.scan()), "IO", service.server.address);
});

Deno.test("a GOAWAY to an idle connection aborts neither client nor server", async () => {
  // glibc then scribbles over freed memory, so that any use of it crashes every time.
  const env = { MALLOC_PERTURB_: "165", GLIBC_TUNABLES: "glibc.malloc.tcache_count=0" };
  const script = import.meta.resolve("./goaway_cycles.ts");
  assertEquals(await succeed([Deno.execPath(), "run", "-A", script], { env }), "10\n");
});

Deno.test("a script that never closes its client still exits", async () => {
  await using service = await serve();
  const script = `import { connect } from "${import.meta.resolve("../../rpc/client.ts")}";
    await (await connect("${service.server.address}")).put("k", "v");`;
  await succeed([Deno.execPath(), "eval", script]);
  assertEquals(text(await service.store.get("k")), "v");
});

Deno.test("every state, a switch and each trouble survive the trip in stats", async () => {
  await using service = await serve();
  await service.store.put("k", "v");
  await service.store.flush();
  const { segments: [segment], ...rest } = service.store.stats();
  const states = ["tiered", "leveled", "need-leveled", "need-tiered"];
  const stats = {
    ...rest,
    segments: states.map((state) => ({ ...segment, state })),
    recentSwitches: [{
      atMs: 5,
      to: "leveled",
      minKey: bytes(""),
      maxKey: bytes("z"),
      reason: "r",
    }],
    error: "The disk is full.",
    withoutWorkers: "The module is missing.",
  };
  const { responseSerialize, responseDeserialize } = storeService.Stats;
  const message = responseDeserialize(responseSerialize(statsToMessage(stats)));
  assertEquals(statsFromMessage(message), stats);
});

Deno.test("abandoning many scans does not cost a running one its connection", async () => {
  await using service = await serve();
  await fill(service.store);
  const running = service.db.scan();
  await running.next();
  for (let round = 0; round < 50; round++) {
    const scans = Array.from({ length: 30 }, () => service.db.scan({ prefix: "none" }));
    await new Promise((resolve) => setImmediate(resolve));
    for (const scan of scans) await scan.return();
    await service.db.put("k", "v");
  }
  assertEquals((await keysOf(running)).length, 2999);
});
