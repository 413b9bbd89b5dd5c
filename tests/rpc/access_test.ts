import { service as health } from "npm:grpc-health-check@2.1.0";
import { bearerCheck, checkAccess } from "../../rpc/access.ts";
import { connect } from "../../rpc/client.ts";
import { storeService } from "../../rpc/schema.ts";
import { startServer } from "../../rpc/server/server.ts";
import { assertEquals, assertFalse, assertThrows } from "../assert.ts";
import { certificate } from "./certificates.ts";
import { assertCode, assertStatus, keysOf, serve } from "./harness.ts";

const authority = certificate("test authority");
const stranger = certificate("another test authority");
const pair = ({ cert, key }) => ({ cert, key });
const serverPair = pair(certificate("test server", authority));
const ca = authority.cert;

Deno.test("beyond loopback a server needs a token, client certificates or insecure", () => {
  for (const host of ["127.0.0.1", "127.8.0.1", "::1", "[::1]", "localhost"]) checkAccess({ host });
  for (const host of ["0.0.0.0", "::", "", "192.0.2.1", "127.0.0.1.example", "localhost.example"]) {
    assertThrows(() => checkAccess({ host }), Error, "--insecure");
    assertThrows(() => checkAccess({ host, tls: serverPair }), Error, "--insecure");
    assertThrows(() => checkAccess({ host, token: "" }), Error, "token");
    checkAccess({ host, token: "t" });
    checkAccess({ host, tls: { ...serverPair, ca } });
    checkAccess({ host, insecure: true });
  }
});

Deno.test("only the whole token passes", () => {
  const headers = ["Bearer abc", "bearer abc", "Bearer ab", "Bearer abcd", "abc", "", undefined];
  assertEquals(headers.filter(bearerCheck("abc")), ["Bearer abc", "bearer abc"]);
});

Deno.test("everything but health needs the token", async () => {
  const token = "test-only-token";
  await using service = await serve({ token }, { client: { token } });
  const { db, raw, server } = service;
  const reflection = {
    ...storeService.Scan,
    path: "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
  };
  for (const method of [...Object.values(storeService), reflection]) {
    await assertStatus(raw.stream(method, {}).toArray(), "UNAUTHENTICATED", "needs a token");
  }
  assertEquals(await raw.call(health.Check, { service: "" }), { status: "SERVING" });
  const error = await assertCode(() => connect(server.address, { token: "guess" }), "IO", "token");
  assertFalse(error.message.includes(token) || error.message.includes("guess"));
  await db.put("k", "v");
  assertEquals(await keysOf(db.scan()), ["k"]);
});

Deno.test("a TLS server serves only clients that speak TLS and trust it", async () => {
  await using service = await serve({ tls: serverPair }, { client: { tls: { ca } } });
  const { address, port } = service.server;
  await service.db.put("k", "v");
  await using byName = await connect(`localhost:${port}`, { tls: { ca } });
  assertEquals(await byName.count(), 1);
  for (const tls of [false, true, { ca: stranger.cert }]) {
    await assertCode(() => connect(address, { tls }), "IO");
  }
});

Deno.test("with an authority, only clients that it signed get in", async () => {
  const client = { tls: { ca, ...pair(certificate("test client", authority)) } };
  await using service = await serve({ tls: { ...serverPair, ca } }, { client });
  assertEquals(await service.db.count(), 0);
  for (const tls of [{ ca }, { ca, ...pair(certificate("test client", stranger)) }]) {
    await assertCode(() => connect(service.server.address, { tls }), "IO");
  }
});

Deno.test("unusable TLS material is refused at the start", async () => {
  const cases = [
    [{ cert: "nonsense" }, "TLS certificate"],
    [{ key: "nonsense" }, "TLS key"],
    [{ key: stranger.key }, "does not belong"],
    [{ ca: "" }, "CA certificate"],
  ];
  for (const [change, cause] of cases) {
    const options = { port: 0, tls: { ...serverPair, ...change } };
    await assertCode(() => startServer(undefined, options), "INVALID_ARGUMENT", cause);
  }
});

Deno.test("a certificate for another address is not trusted", async () => {
  const tls = pair(certificate("test server", authority, "192.0.2.1"));
  await using server = await startServer(undefined, { port: 0, tls });
  await assertCode(() => connect(server.address, { tls: { ca } }), "IO", "does not match");
});
