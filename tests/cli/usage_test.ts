import { COMMANDS } from "../../cli/run.ts";
import config from "../../deno.json" with { type: "json" };
import { assertEquals, assertStringIncludes } from "../assert.ts";
import { assertFails, workspace } from "./process.ts";

Deno.test("help and the version need no permission", async () => {
  using here = workspace();
  const bare = { permissions: [] };
  assertEquals(await here.succeed("--version", bare), `amethyst ${config.version}\n`);
  const overview = await here.succeed("--help", bare);
  for (const { name } of COMMANDS) assertStringIncludes(overview, `\n  ${name} `);
  assertStringIncludes(await here.succeed("help put", bare), "Usage: amethyst put KEY [VALUE]");
});

Deno.test("a wrong command line exits with 2 and a hint, and creates nothing", async () => {
  using here = workspace();
  using unused = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const address = `127.0.0.1:${unused.addr.port}`;
  const cases = [
    ["scna", 'Did you mean "scan"?'],
    ["--prot 0", "Did you mean --port?"],
    ["get", "KEY is missing"],
    ["put a b c", 'Unexpected argument "c"'],
    ["put zz b --key-encoding hex", '"zz" is not valid hex'],
    [`put a b --dir d --server ${address}`, "--dir cannot be used with --server"],
    ["put a b --tls", "--tls needs --server"],
    ["put a b --dir=", "--dir is empty"],
    [`get a --server http://${address}`, "must be HOST:PORT"],
    ["delete", "exactly one of"],
    ["delete a --prefix b", "exactly one of"],
    ["delete --prefix=", "--prefix is empty"],
    ["import missing.jsonl", '"missing.jsonl": no such file'],
    ["repair", "--to is missing"],
    [`--port 0 --host ${address}`, "with no port"],
    ["--port 0 --tls-cert cert.pem", "go together"],
  ];
  await Promise.all(cases.map(async ([args, hint]) => assertFails(await here.run(args), 2, hint)));
  assertEquals(here.list(), []);
});

Deno.test("the manual names every command and flag", async () => {
  const manual = await Deno.readTextFile(new URL("../../docs/cli.md", import.meta.url));
  const words = COMMANDS.flatMap(({ name, flags }) => [
    `\`${name}`,
    ...Object.keys(flags).map((flag) => `--${flag}`),
  ]);
  assertEquals(words.filter((word) => !manual.includes(word)), []);
});

Deno.test("version is a command too, and another tool's word leads to ours", async () => {
  using here = workspace();
  assertEquals(await here.succeed("version"), await here.succeed("--version"));
  assertFails(await here.run("set k v"), 2, 'Did you mean "put"?');
});
