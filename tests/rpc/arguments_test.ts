import { connect } from "../../rpc/client.ts";
import { assert, assertEquals } from "../assert.ts";
import { assertCode, bytes, fill, keysOf, serve, text } from "./harness.ts";

/** An object whose fields are inherited getters, as a class has them. Each may be read once. */
function readOnce(fields) {
  const prototype = {};
  for (const [name, value] of Object.entries(fields)) {
    let reads = 0;
    const get = () => (assertEquals(++reads, 1, `${name} was read again`), value);
    Object.defineProperty(prototype, name, { get });
  }
  return Object.create(prototype);
}

Deno.test("the client reads each field of each argument once, by name", async () => {
  const token = "test-only-token";
  await using service = await serve({ token }, { client: { token } });
  const limits = { timeoutMs: 60_000, signal: new AbortController().signal };
  const options = (fields?) => readOnce({ ...fields, ...limits });
  await using db = await connect(
    service.server.address,
    options({ token, tls: false, reconnectMs: 5000 }),
  );
  for (const key of "abcdef") await db.put(key, "v", options({ ttlMs: 60_000, sync: true }));
  await db.deleteRange(readOnce({ start: "a", end: "b" }), options({ sync: true }));
  await db.delete("b", options({ sync: true }));
  await db.batch([
    readOnce({ type: "deleteRange", start: "c", end: "d" }),
    readOnce({ type: "put", key: "g", value: "v", expiresAtMs: 4e12 }),
  ], options({ expect: [readOnce({ key: "d", value: "v" })] }));
  const scan = db.scan(options({ start: "e", reverse: true, limit: 2, keysOnly: true }));
  assertEquals(await keysOf(scan), ["g", "f"]);
  assertEquals(await db.count(readOnce({ end: "g" }), options()), 3);
  assertEquals(await Promise.all(["a", "d"].map(db.get, db)), [undefined, bytes("v")]);
});

Deno.test("a getter can change neither what was read before it nor a closed client", async () => {
  await using service = await serve();
  const { db, store } = service;
  const key = bytes("a");
  const sideEffect = (action) => ({
    get timeoutMs() {
      return void action();
    },
  });
  await db.put(key, "v", sideEffect(() => key.fill(98)));
  assertEquals(text(await store.get("a")), "v");
  await assertCode(() => db.delete("a", sideEffect(() => db.close())), "CLOSED");
  await using other = await connect(service.server.address);
  await assertCode(async () => await keysOf(other.scan(sideEffect(() => other.close()))), "CLOSED");
  assertEquals(await store.count(), 1);
});

Deno.test("a loop of calls that never reach the server lets timers fire", async () => {
  await using service = await serve();
  const { db, server, store } = service;
  await fill(store, 1);
  const closed = await connect(server.address);
  const [failed, finished] = [closed.scan(), db.scan()];
  await closed.close();
  await keysOf(finished);
  const signal = AbortSignal.abort();
  const calls = [
    () => db.get(5),
    () => db.put("k", "v", { signal }),
    () => db.scan({ signal }).next(),
    () => db.checkpoint(""),
    () => finished.next(),
    () => finished.return(),
    () => failed.next(),
    () => closed.count(),
    () => closed.close(),
    () => connect("nowhere"),
    () => connect(server.address, { signal }),
  ];
  for (const call of calls) {
    let fired = false;
    setTimeout(() => fired = true, 1);
    for (let i = 0; i < 500_000 && !fired; i++) await call().catch(() => {});
    assert(fired, `No timer fired during ${call}`);
  }
});
