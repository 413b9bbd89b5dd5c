// What docs/operations.md promises and only outside programs can show. Needs openssl and script.
import { freePort } from "../../scripts/cluster/local_cluster.ts";
import { assertEquals, assertMatch } from "../assert.ts";
import { assertFails, MAIN, start, succeed, workspace } from "../cli/process.ts";

Deno.test("the manual's certificates secure a server, which refuses clients without one", async () => {
  using here = workspace();
  const manual = await Deno.readTextFile(new URL("../../docs/operations.md", import.meta.url));
  await succeed(["sh", "-ec", /```sh\n([^`]*openssl req[^`]*)```/.exec(manual)[1]], here);
  const tls = (name) => `--tls-ca ca.pem --tls-cert ${name}.pem --tls-key ${name}.key`;
  await using server = await here.serve(`--port 0 ${tls("server")}`);
  const byName = server.address.replace("127.0.0.1", "localhost");
  await here.succeed(`put k v --server ${server.address} ${tls("client")}`);
  assertEquals(await here.succeed(`get k --server ${byName} ${tls("client")}`), "v");
  assertFails(await here.run(`get k --server ${server.address} --tls-ca ca.pem`), 6);
  assertFails(await here.run(`get k --server ${server.address}`), 6);
  assertFails(await here.run("--port 0 --tls-ca ca.pem"), 2, "--tls-ca needs --tls-cert");
});

Deno.test("at a terminal the server asks for its permissions, and then serves", async () => {
  using here = workspace();
  const child = new Deno.Command("script", {
    args: ["-qec", `exec "${Deno.execPath()}" run "${MAIN}" --port 0`, "/dev/null"],
    cwd: here.cwd,
    env: { NO_COLOR: "1" },
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const watchdog = setTimeout(() => child.kill("SIGKILL"), 30_000);
  const keyboard = child.stdin.getWriter();
  const type = (keys) => keyboard.write(new TextEncoder().encode(keys));
  let screen = "";
  let answered = 0;
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    screen += text;
    if (screen.split("Allow?").length - 1 > answered) {
      answered++;
      // Deno discards what is typed before its prompt is ready.
      await new Promise((resolve) => setTimeout(resolve, 300));
      await type("y\n");
    }
    if (text.includes("listening on")) await type("\x03");
  }
  const { code } = await child.status;
  clearTimeout(watchdog);
  await keyboard.close().catch(() => {});
  assertMatch(
    screen,
    /Deno will ask whether.*requests write access to "\.\/amethyst-data".*listening on .*Stopped/s,
  );
  assertEquals([code, answered], [0, 4]);
});

Deno.test("deno task cluster serves until Ctrl-C, and leaves nothing behind", async () => {
  using here = workspace();
  const script = MAIN.replace(/main\.ts$/, "scripts/cluster.ts");
  const { child, exit } = start([Deno.execPath(), "run", "-qA", script, `--port=${freePort()}`], {
    env: { TMPDIR: here.cwd },
  });
  let screen = "";
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    if (!(screen += text).includes("Ctrl-C")) continue;
    const nodes = /--server (\S+)/.exec(screen)[1].split(",");
    try {
      await here.succeed(`put k v --server ${nodes.join()}`);
      assertEquals(await here.succeed(`get k --server ${nodes[2]}`), "v");
    } finally {
      child.kill("SIGINT");
    }
  }
  assertEquals([await exit(), here.list()], [{ code: 0, stderr: "" }, []]);
  assertMatch(screen, /Ctrl-C/);
});
