import http from "node:http";
import https from "node:https";
import { AmethystError, open } from "../../mod.ts";
import { createGuard } from "../../rpc/status/guard.ts";
import { startStatusServer } from "../../rpc/status/server.ts";
import {
  assert,
  assertEquals,
  assertFalse,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "../assert.ts";
import { certificate } from "../rpc/certificates.ts";

function serverTest(name, options, run) {
  Deno.test(name, async () => {
    const directory = await Deno.makeTempDir();
    const store = await open(directory);
    const server = await startStatusServer(store, { port: 0, ...options });
    try {
      await run(server.url, store);
    } finally {
      await server.close();
      await store.close();
      await Deno.remove(directory, { recursive: true });
    }
  });
}

/** Not `fetch`, which will not send a Host header of our choosing. */
function request(url, options = {}) {
  return new Promise((resolve, reject) => {
    const client = url.startsWith("https") ? https : http;
    client.request(url, { agent: false, ...options }, async (response) => {
      const body = (await response.setEncoding("utf8").toArray()).join("");
      resolve({ status: response.statusCode, headers: response.headers, body });
    }).on("error", reject).end();
  });
}

const statusOf = async (url, headers) => (await request(url, { headers })).status;

serverTest("metrics follow the store, scrape after scrape", {}, async (url, store) => {
  await store.put("key", "value");
  await store.flush();
  for (const gets of [1, 2]) {
    await store.get("key");
    const { body, headers } = await request(`${url}metrics`);
    assertStringIncludes(headers["content-type"], "version=0.0.4");
    assertStringIncludes(body, `# TYPE amethyst_gets_total counter\namethyst_gets_total ${gets}\n`);
    assertStringIncludes(body, "amethyst_logical_bytes_total 8\n");
    assertStringIncludes(body, 'amethyst_segments{state="tiered"} 1\n');
    assertStringIncludes(body, 'amethyst_switches_total{to="leveled"} 0\n');
  }
});

serverTest("metrics show reserved memory, and the loss of Workers", {}, async (url, store) => {
  const stats = store.stats();
  const memory = { ...stats.memory, reservedBytes: 77 };
  for (const [withoutWorkers, value] of [[undefined, 0], ["The module is missing.", 1]]) {
    store.stats = () => ({ ...stats, memory, withoutWorkers });
    const { body } = await request(`${url}metrics`);
    assertStringIncludes(body, 'amethyst_memory_bytes{kind="reserved"} 77\n');
    assertStringIncludes(body, `amethyst_without_workers ${value}\n`);
  }
});

serverTest("the manual lists every metric", {}, async (url) => {
  const manual = await Deno.readTextFile(new URL("../../docs/status.md", import.meta.url));
  const names = (await request(`${url}metrics`)).body.match(/(?<=# TYPE amethyst_)\w+/g);
  assertEquals(names.filter((name) => !manual.includes(`\`${name}\``)), []);
});

serverTest("the map has a column for each of the engine's key ranges", {}, async (url, store) => {
  for (let round = 0; round < 3; round++) {
    await store.batch(Array.from({ length: 20_000 }, (_, i) => (
      { type: "put", key: `key-${i}`, value: crypto.randomUUID().repeat(8) }
    )));
    await store.flush();
  }
  await store.settle();
  const { columns } = JSON.parse((await request(`${url}page/report.json`)).body);
  assertEquals(columns.flatMap(({ stack }) => stack).length, store.stats().segments.length);
  assert(columns.length > 1);
  assert(columns.every((column, i) => i === 0 || columns[i - 1].maxKey <= column.minKey));
});

serverTest("the server is read-only, and its page may load only its own files", {}, async (url) => {
  assertMatch((await request(url)).headers["content-security-policy"], /^default-src 'none'/);
  assertEquals((await request(url, { method: "POST" })).status, 405);
  assertEquals(await statusOf(`${url}missing`), 404);
});

serverTest(
  "every path needs the token, as a bearer or a password",
  { token: "a:b" },
  async (url) => {
    for (const path of ["", "metrics", "page/report.json", "page/main.js"]) {
      for (const authorization of ["", "Bearer a", `Basic ${btoa("a:b")}`, "Basic !"]) {
        assertEquals(await statusOf(url + path, { authorization }), 401);
      }
      for (const authorization of ["Bearer a:b", `Basic ${btoa("anyone:a:b")}`]) {
        assertEquals(await statusOf(url + path, { authorization }), 200);
      }
    }
    assertMatch((await request(url)).headers["www-authenticate"], /^Basic /);
  },
);

serverTest("a request for somebody else's host name is refused", {}, async (url) => {
  for (
    const host of ["other.example", "localhost.example:80", "127.0.0.1.example", "a@localhost"]
  ) {
    assertEquals(await statusOf(url, { host }), 403, host);
  }
  for (const host of ["LOCALHOST:9000", "127.0.0.1", "[::1]:80"]) {
    assertEquals(await statusOf(url, { host }), 200, host);
  }
});

Deno.test("beyond loopback, an unknown host name is accepted only with the token", () => {
  const headers = { host: "db.example:8080", authorization: "Bearer secret" };
  assertEquals(createGuard({ host: "0.0.0.0", token: "secret" })(headers), undefined);
  assertEquals(createGuard({ host: "0.0.0.0", token: "other" })(headers).status, 401);
  assertEquals(createGuard({ host: "0.0.0.0", insecure: true })(headers).status, 403);
  assertEquals(createGuard({ host: "db.example", insecure: true })(headers), undefined);
});

serverTest("it will not listen beyond loopback unprotected", {}, async (_url, store) => {
  const start = () => startStatusServer(store, { host: "0.0.0.0", port: 0 });
  await assertRejects(start, AmethystError, "--insecure");
});

serverTest("a port in use is a one-line error", {}, async (url, store) => {
  const { port, host } = new URL(url);
  const start = () => startStatusServer(store, { port: Number(port) });
  assertFalse((await assertRejects(start, AmethystError, host)).message.includes("\n"));
});

serverTest("a closed store gives 503, and the server lives on", {}, async (url, store) => {
  await store.close();
  assertEquals(await statusOf(`${url}metrics`), 503);
  assertEquals(await statusOf(url), 200);
});

const authority = certificate("authority");
const { cert, key } = certificate("server", authority);
const tls = { cert, key, ca: authority.cert };

serverTest("only a client certified by the authority gets an answer", { tls }, async (url) => {
  const as = (client?) =>
    request(url, { ca: authority.cert, cert: client?.cert, key: client?.key });
  await assertRejects(() => as());
  await assertRejects(() => as(certificate("stranger", certificate("another authority"))));
  assertEquals((await as(certificate("client", authority))).status, 200);
});
