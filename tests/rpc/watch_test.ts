import { assertEquals, assertLess, assertRejects } from "../assert.ts";
import { assertCode, bytes, keysOf, serve, sleep, text, until } from "./harness.ts";

const untilPlaceIsFree = (db) =>
  until(() => db.watch().then((watch) => watch.return(), () => false));

Deno.test("a burst of writes reaches a remote watch whole and in order", async () => {
  await using service = await serve();
  const { store, db } = service;
  const reading = (await db.watch()).take(20_000).map(([{ value }]) => Number(text(value)))
    .toArray();
  for (let i = 0; i < 20_000; i++) await store.increment("n");
  assertEquals(await reading, Array.from({ length: 20_000 }, (_, i) => i + 1));
});

Deno.test("a quiet watch outlasts every timeout, and its signal ends it", async () => {
  await using service = await serve({ scanIdleMs: 50 }, { client: { timeoutMs: 1000 } });
  const controller = new AbortController();
  const watch = await service.db.watch({}, { timeoutMs: 300, signal: controller.signal });
  const next = watch.next();
  await sleep(500);
  await service.store.put("k", "");
  assertEquals(await keysOf((await next).value), ["k"]);
  controller.abort(new RangeError("enough"));
  await assertRejects(() => watch.next(), RangeError, "enough");
});

Deno.test("watches are limited apart from scans, and one that is left frees its place", async () => {
  await using service = await serve({ maxScans: 1 });
  const { db } = service;
  const first = await db.watch();
  await assertCode(() => db.watch(), "IO", "Cannot start a watch");
  assertEquals(await db.count(), 0);
  await first.return();
  await untilPlaceIsFree(db);
});

for (
  const [options, cause] of [[{ scanIdleMs: 100, maxScans: 1 }, "took no message"], [
    {},
    "fallen more than 64 MiB",
  ]]
) {
  Deno.test(`a client that stops reading gets no gap, and then hears that it has ${cause}`, async () => {
    await using service = await serve(options);
    const watch = await service.db.watch();
    const value = new Uint8Array(1 << 20);
    for (let i = 0; i < (options.scanIdleMs ? 40 : 110); i++) {
      await service.store.put(String(i), value);
    }
    if (options.scanIdleMs) await untilPlaceIsFree(service.db);
    await assertCode(
      () => watch.forEach(([{ key }], index) => assertEquals(text(key), String(index))),
      "IO",
      cause,
    );
  });
}

Deno.test("a server that stops ends its watches at once, with an error", async () => {
  await using service = await serve({ drainMs: 60_000 });
  const watch = await service.db.watch();
  const startMs = Date.now();
  await Promise.all([service.server.close(), assertCode(() => watch.next(), "CLOSED", "stopping")]);
  assertLess(Date.now() - startMs, 30_000);
});

Deno.test("other clients can page with after, increment by default, and learn which expectation failed", async () => {
  await using service = await serve();
  const { raw, store } = service;
  await store.put("", "");
  assertEquals((await raw.call("Increment", { key: bytes("n") })).value, 1);
  const [{ entries }] = await Array.fromAsync(raw.stream("Scan", { after: bytes("") }));
  assertEquals(await keysOf(entries), ["n"]);
  const error = await assertRejects(() =>
    raw.call("Batch", { expect: [{ key: bytes("x") }, { key: bytes("n") }] })
  );
  assertEquals(error.metadata.get("amethyst-expectation"), ["1"]);
});
