import { connect } from "../../rpc/client.ts";
import { assert, assertEquals, assertRejects } from "../assert.ts";
import { assertCode, fill, keysOf, serve, sleep, text, until } from "./harness.ts";
import { serveOverLink } from "./link.ts";

function everyCall(db, options?) {
  return [
    () => db.get("k", options),
    () => db.getMany(["k"], options),
    () => db.put("k", "v", options),
    () => db.delete("k", options),
    () => db.deleteRange({ prefix: "k" }, options),
    () => db.batch([{ type: "delete", key: "k" }], options),
    async () => await keysOf(db.scan(options)),
    () => db.count({}, options),
    () => db.approximateSize({}, options),
    () => db.flush(options),
    () => db.compact({}, options),
    () => db.settle(options),
    () => db.checkpoint("copy", options),
    () => db.stats(options),
  ];
}

const allTimeOut = (calls) => Promise.all(calls.map((call) => assertCode(call, "IO", "timed out")));

Deno.test("a call's timeoutMs bounds it, on a connection or waiting for one", async () => {
  await using service = await serveOverLink();
  const { db, link } = service;
  link.limit(0);
  await allTimeOut(everyCall(db, { timeoutMs: 50 }));
  link.cut();
  await allTimeOut(everyCall(db, { timeoutMs: 50 }));
  await allTimeOut([() => connect(link.address, { timeoutMs: 50 })]);
});

Deno.test("the client's timeoutMs bounds every call and close, but not a live compact", async () => {
  await using service = await serveOverLink({ timeoutMs: 500 });
  const { db, link, store } = service;
  store.compact = () => sleep(1100);
  store.count = () => sleep(700).then(() => 7);
  const [, count] = await Promise.all([
    db.compact(),
    db.count({}, { timeoutMs: Infinity }),
    allTimeOut([() => db.count()]),
  ]);
  assertEquals(count, 7);
  link.limit(0);
  await allTimeOut(everyCall(db));
  await Promise.all([allTimeOut([() => db.compact()]), db.close()]);
});

Deno.test("a call after a timeout leaves a dead connection behind", async () => {
  await using service = await serveOverLink();
  const { db, link } = service;
  link.sockets.forEach((socket) => socket.pause());
  await assertCode(() => db.put("k", "lost", { timeoutMs: 50 }), "IO", "in doubt");
  await db.put("k", "v", { timeoutMs: 2500 });
  assertEquals(text(await db.get("k")), "v");
});

Deno.test("a signal ends any wait with its reason, and an aborted one sends nothing", async () => {
  await using service = await serveOverLink();
  const { db, link } = service;
  const reason = new Error("Enough");
  const allAbort = async (signal) => {
    const calls = [...everyCall(db, { signal }), () => connect(link.address, { signal })];
    for (const error of await Promise.all(calls.map((call) => assertRejects(call)))) {
      assert(error === reason, error.message);
    }
  };
  await allAbort(AbortSignal.abort(reason));
  assertEquals((await db.stats()).totals.logicalBytes, 0);
  link.limit(0);
  for (const fault of [() => {}, link.cut]) {
    fault();
    const controller = new AbortController();
    setTimeout(() => controller.abort(reason), 30);
    await allAbort(controller.signal);
  }
});

Deno.test("a scan outlasts its timeoutMs while it moves, and its signal frees it", async () => {
  await using service = await serve();
  await fill(service.store);
  await service.store.settle();
  const controller = new AbortController();
  const scan = service.db.scan({ timeoutMs: 2000, signal: controller.signal });
  await scan.next();
  await sleep(2100);
  assertEquals(text((await scan.next()).value.key), "00001");
  controller.abort();
  await assertRejects(() => scan.next(), DOMException, "aborted");
  await until(() => service.store.stats().pinned.scans === 0);
});

Deno.test("abandoning many calls does not cost a running scan its connection", async () => {
  await using service = await serve();
  const { db, store } = service;
  await fill(store);
  const running = db.scan();
  await running.next();
  store.flush = () => new Promise(() => {});
  for (let round = 0; round < 6; round++) {
    const controller = new AbortController();
    const calls = Array.from({ length: 250 }, () => db.flush({ signal: controller.signal }));
    await db.get("k");
    controller.abort();
    await Promise.allSettled(calls);
  }
  assertEquals((await keysOf(running)).length, 2999);
});

Deno.test("a bad timeoutMs or signal is refused", async () => {
  await using service = await serve();
  const bad = [0, -1, NaN, "5", 2 ** 31].map((timeoutMs) => ({ timeoutMs }));
  for (const options of [...bad, { signal: {} }, { timeout: 5 }]) {
    const calls = [
      ...everyCall(service.db, options),
      () => connect(service.server.address, options),
    ];
    for (const call of calls) await assertCode(call, "INVALID_ARGUMENT", Object.keys(options)[0]);
  }
});
