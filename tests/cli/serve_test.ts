import { assertEquals, assertFalse, assertMatch, assertStringIncludes } from "../assert.ts";
import { certificate } from "../rpc/certificates.ts";
import { serve } from "../rpc/harness.ts";
import { assertFails, workspace } from "./process.ts";

for (const signal of ["SIGINT", "SIGTERM"]) {
  Deno.test(`${signal} stops the server cleanly, with its writes kept`, async () => {
    using here = workspace();
    await using server = await here.serve("--port 0");
    await here.succeed(`put k v --server ${server.address}`);
    const { code, stderr } = await server.stop(signal);
    assertEquals(code, 0, stderr);
    assertEquals(await here.succeed("get k"), "v");
  });
}

Deno.test("the commands work through a server, whose flags reach the engine", async () => {
  using here = workspace();
  const flags = "--port 0 --http-port 0 --backup-dir backups --strategy leveled --no-sync --json";
  await using server = await here.serve(flags);
  const remote = (args, options?) => here.succeed(`${args} --server ${server.address}`, options);
  const lasting = '{"keyBase64":"/w==","value":"v","expiresAtMs":4102444800000}\n';
  await remote("import", { stdin: lasting + '{"key":"gone","value":""}' });
  await remote("delete --prefix g");
  await remote("compact");
  assertEquals(await remote("export"), lasting);
  assertMatch(await remote("stats"), /Segments +0 tiered, 1 leveled.*Write amplification/s);
  await remote("checkpoint nightly");
  assertEquals(await here.succeed("export --dir backups/nightly"), lasting);
  const metrics = await fetch(new URL("/metrics", JSON.parse(server.banner).statusUrl));
  assertStringIncludes(await metrics.text(), "amethyst_flushes_total 1");
});

Deno.test("stats counts reserved memory, and says why a server has no Workers", async () => {
  using here = workspace();
  await using service = await serve();
  const memory = { memtableBytes: 1, cacheBytes: 2, indexBytes: 4, reservedBytes: 8 };
  const stats = { ...service.store.stats(), memory, withoutWorkers: "The module is missing." };
  service.store.stats = () => stats;
  assertMatch(
    await here.succeed(`stats --server ${service.server.address}`),
    /Without Workers +The module is missing.\nMemtables and caches +15 B/,
  );
});

Deno.test("a port in use and a locked directory are one-line errors", async () => {
  using here = workspace();
  await using server = await here.serve("--port 0");
  const port = server.address.split(":")[1];
  assertFails(await here.run(`--dir other --port ${port}`), 6, server.address, "in use");
  assertFails(
    await here.run(`--dir other --port 0 --http-port ${port}`),
    6,
    server.address,
    "in use",
  );
  assertEquals(here.list(), ["amethyst-data"]);
  assertFails(
    await here.run(`get k --tls --server ${server.address}`),
    6,
    "does not answer in TLS",
  );
  assertFails(await here.run("--port 0"), 3, "amethyst-data");
  assertFails(await here.run("put k v"), 3, "--server");
});

Deno.test("a server that hangs up is a one-line error that names its address", async () => {
  using here = workspace();
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const hangingUp = (async () => {
    for await (const connection of listener) connection.close();
  })();
  const address = `127.0.0.1:${listener.addr.port}`;
  const result = await here.run(`get k --server ${address}`);
  listener.close();
  await hangingUp;
  assertFails(result, 6, address);
});

Deno.test("a token works from a Windows file or the environment, and is never printed", async () => {
  using here = workspace();
  here.write("token", "\ufeffs3cret \r\n\r\n");
  await using server = await here.serve("--port 0 --token-file token");
  const put = `put k v --server ${server.address}`;
  await here.succeed(put, { env: { AMETHYST_TOKEN: "s3cret" } });
  await here.succeed(`${put} --token-file token`, { env: { AMETHYST_TOKEN: "overridden" } });
  const refused = await here.run(put, { env: { AMETHYST_TOKEN: "wr0ng" } });
  assertMatch(refused.stderr, /token/);
  assertFalse(refused.code === 0);
  const { stderr } = await server.stop("SIGTERM");
  assertFalse(/s3cret|wr0ng/.test(server.banner + stderr + refused.stderr));
});

Deno.test("a server that would be open by mistake does not start, and creates nothing", async () => {
  using here = workspace();
  here.write("empty", "\n");
  here.write("two", "one\ntwo\n");
  assertFails(await here.run("--port 0", { env: { AMETHYST_TOKEN: "" } }), 2, "is empty");
  assertFails(await here.run("--port 0 --token-file empty"), 2, "is empty");
  assertFails(await here.run("--port 0 --token-file two"), 2, "more than one line");
  assertFails(await here.run("--port 0 --tls-ca two"), 2, "not a PEM file");
  // --read-only on no store: should the rule ever break, there is still nothing to serve.
  assertFails(await here.run("--port 0 --host 0.0.0.0 --read-only"), 2, "--insecure");
  assertEquals(here.list(), ["empty", "two"]);
});

Deno.test("a command that lacks TLS or a token is told which flag to add", async () => {
  using here = workspace();
  const authority = certificate("authority");
  const { cert, key } = certificate("server", authority);
  for (const [name, text] of Object.entries({ ca: authority.cert, cert, key, token: "s3cret" })) {
    here.write(name, text);
  }
  await using server = await here.serve(
    "--port 0 --tls-cert cert --tls-key key --token-file token",
  );
  const put = `put k v --server ${server.address}`;
  assertFails(await here.run(put), 6, server.address, "--tls-ca");
  assertFails(await here.run(`${put} --tls-ca ca`), 6, server.address, "--token-file");
  await here.succeed(`${put} --tls-ca ca --token-file token`);
  here.write("other", authority.key);
  assertFails(await here.run(`${put} --tls-cert cert --tls-key other`), 2, "does not belong");
  await server.stop();
  assertFalse((await here.run(put)).stderr.includes("--tls"));
});
