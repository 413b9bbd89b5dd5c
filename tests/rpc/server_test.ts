import { Buffer } from "node:buffer";
import { join } from "node:path";
import { service as health } from "npm:grpc-health-check@2.1.0";
import { open } from "../../mod.ts";
import { storeService } from "../../rpc/schema.ts";
import { startServer } from "../../rpc/server/server.ts";
import { assert, assertEquals, assertGreater, assertLess } from "../assert.ts";
import * as rpc from "./harness.ts";

const { assertCode, assertStatus, bytes, fill, keysOf, serve, sleep, until } = rpc;

Deno.test("bad requests get a status and a message that names the cause", async () => {
  await using service = await serve();
  const key = bytes("k");
  const cases = [
    ["Get", { key: new Uint8Array(65537) }, "65537"],
    ["Get", Buffer.of(10, 200), "Cannot decode"],
    ["Put", { key, ttlMs: 1, expiresAtMs: 1 }, "not both"],
    ["DeleteRange", {}, "every key"],
    ["Batch", { operations: [{ put: { key } }, {}] }, "operation 1 is empty"],
    ["GetMany", Buffer.alloc(2_200_000, Buffer.of(10, 0)), "1000000 items"],
    ...["", "..", "../x", "/tmp/x", "a/b", "a\\b"].map((name) => ["Checkpoint", { name }, "name"]),
  ];
  for (const [method, request, cause] of cases) {
    await assertStatus(service.raw.call(method, request), "INVALID_ARGUMENT", cause);
  }
  const scan = service.raw.stream("Scan", { prefix: new Uint8Array(65537) });
  await assertStatus(scan.toArray(), "INVALID_ARGUMENT", "prefix");
  await assertStatus(service.raw.call("Batch", { expect: [{ key, value: key }] }), "ABORTED");
  assertEquals(await service.db.count(), 0);
  assertEquals(Array.from(Deno.readDirSync(service.root), ({ name }) => name), ["data"]);
});

Deno.test("of several kinds in one operation, the last on the wire wins", async () => {
  await using service = await serve();
  const encode = (operation) => storeService.Batch.requestSerialize({ operations: [operation] });
  const joined = (...operations) => {
    const fields = Buffer.concat(operations.map((operation) => encode(operation).subarray(2)));
    return Buffer.concat([Buffer.of(10, fields.length), fields]);
  };
  const put = (key) => ({ put: { key: bytes(key) } });
  const remove = (key) => ({ delete: { key: bytes(key) } });
  const request = Buffer.concat([
    encode(put("a")),
    joined(put("b"), remove("a")),
    joined(remove("c"), put("c")),
    encode(put("d")),
    joined(remove("c"), { deleteRange: { prefix: bytes("d") } }),
  ]);
  await service.raw.call("Batch", request);
  assertEquals(await keysOf(service.db.scan()), ["c"]);
});

Deno.test("a server with no backup directory or a read-only store says so", async () => {
  await using service = await serve();
  await service.db.checkpoint("copy");
  await using copy = await open(join(service.root, "backups", "copy"), { readOnly: true });
  await using server = await startServer(copy, { port: 0 });
  using raw = rpc.rawClient(server.address);
  await assertStatus(raw.call("Checkpoint", { name: "x" }), "FAILED_PRECONDITION", "--backup-dir");
  const error = await assertStatus(raw.call("Put", {}), "FAILED_PRECONDITION", "read-only");
  assertEquals(error.metadata.get("amethyst-code"), ["READ_ONLY"]);
});

Deno.test("a GetMany whose reply would be too large is refused", async () => {
  await using service = await serve();
  await service.store.put("k", new Uint8Array(1 << 20));
  const keys = Array(257).fill(bytes("k"));
  await assertStatus(service.raw.call("GetMany", { keys }), "RESOURCE_EXHAUSTED", "256 MiB");
  assertEquals(service.store.stats().pinned.snapshots, 0);
});

Deno.test("scan messages hold at most 1 MiB", async () => {
  await using service = await serve();
  await fill(service.store, 400);
  const messages = await service.raw.stream("Scan", {}).toArray();
  const counts = messages.map(({ entries }) => entries.length);
  assertEquals(counts.reduce((sum, count) => sum + count), 400);
  assertEquals(Math.max(...counts), 63);
});

Deno.test("an unread scan waits, counts against the limit, and is freed when left", async () => {
  await using service = await serve({ maxScans: 1 });
  const { db, store } = service;
  await fill(store);
  const scan = db.scan();
  await scan.next();
  await sleep(500);
  assertEquals(store.stats().pinned.scans, 1);
  await assertCode(() => keysOf(db.scan()), "IO", "limit of 1");
  await assertStatus(service.raw.call("Count", {}), "RESOURCE_EXHAUSTED");
  await scan.return();
  await until(() => store.stats().pinned.scans === 0);
  assertEquals(await db.count(), 3000);
});

Deno.test("a stalled client loses its scan, and is told", async () => {
  await using service = await serve({ scanIdleMs: 200 });
  await fill(service.store);
  const scan = service.db.scan();
  await scan.next();
  await until(() => service.store.stats().pinned.scans === 0);
  await assertCode(() => keysOf(scan), "IO", "took no message for 200 ms");
});

Deno.test("a client that is killed frees its scan", async () => {
  await using service = await serve();
  await fill(service.store);
  const script = `import { connect } from "${import.meta.resolve("../../rpc/client.ts")}";
    (await connect("${service.server.address}")).scan(); setInterval(() => {}, 1000);`;
  await using client = new Deno.Command(Deno.execPath(), { args: ["eval", script] }).spawn();
  await until(() => service.store.stats().pinned.scans === 1);
  client.kill("SIGKILL");
  await until(() => service.store.stats().pinned.scans === 0);
});

Deno.test("damage met in mid-scan is an error, not a short result", async () => {
  await using service = await serve({}, { engine: { cacheBytes: 0 } });
  await fill(service.store, 200);
  await service.store.flush();
  const { file, bytes: size } = service.store.stats().segments[0];
  using segment = await Deno.open(join(service.root, "data", file), { write: true });
  await segment.seek(size >> 1, Deno.SeekMode.Start);
  await segment.write(new Uint8Array(64));
  let received = 0;
  const { cause } = await assertCode(
    async () => {
      for await (const _ of service.db.scan()) received++;
    },
    "CORRUPTION",
    file,
  );
  assertGreater(received, 0);
  assertEquals(cause.code, 15);
  assertEquals(service.store.stats().pinned.scans, 0);
});

Deno.test("shutdown lets a running scan finish, and tells health watchers", async () => {
  await using service = await serve({ drainMs: 600_000 });
  await fill(service.store);
  const watch = service.raw.stream(health.Watch, { service: "" })[Symbol.asyncIterator]();
  assertEquals((await watch.next()).value, { status: "SERVING" });
  const scan = service.db.scan();
  await scan.next();
  const closed = service.server.close();
  assertEquals((await keysOf(scan)).length, 2999);
  assertEquals(await Array.fromAsync(watch), [{ status: "NOT_SERVING" }]);
  await closed;
});

Deno.test("shutdown cuts a scan off at its deadline, with an error", async () => {
  await using service = await serve({ drainMs: 100 });
  await fill(service.store);
  const scan = service.db.scan();
  await scan.next();
  await service.server.close();
  await assertCode(() => keysOf(scan), "IO");
  await until(() => service.store.stats().pinned.scans === 0);
});

Deno.test("more calls than a connection carries at once all get through", async () => {
  await using service = await serve({}, { engine: { sync: true } });
  await Promise.all(Array.from({ length: 3000 }, (_, i) => service.db.put(String(i), "v")));
  assertEquals(await service.store.count(), 3000);
});

Deno.test("a port in use is a one-line error", async () => {
  await using service = await serve();
  const { port } = service.server;
  const { message } = await assertCode(() => startServer(service.store, { port }), "IO", "in use");
  assert(!message.includes("\n"));
  assertLess(message.length, 120);
});
