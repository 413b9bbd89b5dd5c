import { open } from "../../mod.ts";
import { assert, assertEquals, assertLess, assertMatch, assertStringIncludes } from "../assert.ts";
import { assertFails, MAIN, run, workspace } from "./process.ts";

async function fill(directory, count) {
  await using db = await open(directory);
  const key = (index) => `key-${String(index).padStart(6, "0")}`;
  const value = () => crypto.randomUUID();
  await db.batch(
    Array.from({ length: count }, (_, i) => ({ type: "put", key: key(i), value: value() })),
  );
  await db.flush();
}

Deno.test("put, get, scan and delete work on the default directory", async () => {
  using here = workspace();
  for (const key of ["a/1", "a/2", "a/3", "b"]) await here.succeed(["put", key, `${key}!`]);
  assertEquals(await here.succeed("get a/2"), "a/2!");
  assertEquals(await here.succeed("--json get b"), '{"key":"b","value":"b!"}\n');
  assertEquals(
    await here.succeed("scan --prefix a/ --reverse --limit 2"),
    "a/3\ta/3!\na/2\ta/2!\n",
  );
  await here.succeed("delete a/1");
  assertFails(await here.run("get a/1"), 1, "a/1");
  await here.succeed("delete --start a/3 --end b");
  assertEquals(await here.succeed("scan --keys-only --json"), '{"key":"a/2"}\n{"key":"b"}\n');
  await here.succeed("delete --all");
  assertEquals(await here.succeed("scan"), "");
  assertEquals(here.list(), ["amethyst-data"]);
});

Deno.test("binary data passes through pipes exactly, and is escaped in a listing", async () => {
  using here = workspace();
  const value = Uint8Array.of(0x1b, 0xff, 0x0a);
  await here.succeed("put 00FF --key-encoding hex", { stdin: value });
  assertEquals((await here.run("get AP8= --key-encoding base64")).bytes, value);
  assertEquals(await here.succeed("scan"), "\\x00\\xff\t\\x1b\\xff\\n\n");
  assertEquals(
    await here.succeed("scan --key-encoding hex --value-encoding base64"),
    "00ff\tG/8K\n",
  );
});

Deno.test("only put and import create a store; the rest say that there is none", async () => {
  using here = workspace();
  const commands = ["get k", "scan", "stats", "export out", "checkpoint copy", "verify", "compact"];
  await Promise.all([...commands, "delete k"].map(async (command) => {
    assertFails(await here.run(`${command} --dir typo`), 2, "typo");
  }));
  assertEquals(here.list(), []);
});

Deno.test("a reader that leaves early, as head does, ends the command quietly", async () => {
  using here = workspace();
  await fill(here.path("amethyst-data"), 20_000);
  for (const command of ["scan", "export"]) {
    const { child, exit } = here.start(command);
    const reader = child.stdout.getReader();
    assertStringIncludes(new TextDecoder().decode((await reader.read()).value), "key-000000");
    await reader.cancel();
    const { code, stderr } = await exit();
    assertEquals([code, stderr.replace(/^Exported .*\n/gm, "")], [0, ""]);
  }
});

Deno.test("compact frees deleted space, and a checkpoint keeps what came before", async () => {
  using here = workspace();
  await fill(here.path("amethyst-data"), 5000);
  await here.succeed("checkpoint copy");
  await here.succeed("delete --start key-000001");
  const { bytesBefore, bytesAfter } = JSON.parse(await here.succeed("compact --json"));
  assertLess(bytesAfter, bytesBefore / 10);
  assertMatch(
    await here.succeed("stats --segments"),
    /^Keys +1\n.*Segments .*\nID .*\n\d+ .* key-000000/s,
  );
  assertEquals(JSON.parse(await here.succeed("stats --json")).segments.length, 1);
  assertEquals(
    await here.succeed("scan --dir copy --keys-only --reverse --limit 1"),
    "key-004999\n",
  );
});

Deno.test("verify names a damaged file, and repair salvages the rest", async () => {
  using here = workspace();
  await fill(here.path("d"), 5000);
  assertMatch(await here.succeed("verify --dir d"), /5,000 entries.*0 problems/);
  const name = here.list("d").find((name) => name.endsWith(".sst"));
  const bytes = Deno.readFileSync(here.path("d", name));
  bytes[bytes.length >> 1] ^= 1;
  Deno.writeFileSync(here.path("d", name), bytes);

  const verified = await here.run("verify --dir d");
  assertFails(verified, 4, "damaged");
  assertStringIncludes(verified.stdout, name);
  assertFails(await here.run("export out --dir d"), 4, name);
  assertEquals(here.list(), ["d"]);
  assertMatch(await here.succeed("repair --dir d --to new"), /lost or stale:\n {2}from "key-/);
  const { entries, problems } = JSON.parse(await here.succeed("verify --dir new --json"));
  assert(entries > 4900 && entries < 5000, `Salvaged ${entries} entries`);
  assertEquals(problems, []);
});

Deno.test("an argument that is not UTF-8 is refused, not stored as other bytes", {
  ignore: Deno.build.os === "windows",
}, async () => {
  using here = workspace();
  for (const operands of [`"$(printf 'caf\\351')" v`, `k "$(printf '\\377')"`]) {
    const script = `"$0" run --quiet -A "$1" put ${operands}`;
    const result = await run(["sh", "-c", script, Deno.execPath(), MAIN], { cwd: here.cwd });
    assertFails(result, 2, "not UTF-8", "hex");
  }
  assertEquals(here.list(), []);
});

Deno.test("the commands that only read work on a store that is in use", async () => {
  using here = workspace();
  await fill(here.path("amethyst-data"), 3);
  await using db = await open(here.path("amethyst-data"));
  await db.put("live", "yes", { expiresAtMs: 4102444800000 });
  const commands = [
    "get live --json",
    "scan --keys-only --after key-000001",
    "export --prefix l",
    "stats",
    "checkpoint copy",
  ];
  const [got, scanned, exported, stats] = await Promise.all(
    commands.map((command) => here.succeed(command)),
  );
  assertEquals(
    [got, exported],
    Array(2).fill('{"key":"live","value":"yes","expiresAtMs":4102444800000}\n'),
  );
  assertEquals(scanned, "key-000002\nlive\n");
  assertMatch(stats, /1 tiered/);
  assertEquals(await here.succeed("get live --dir copy"), "yes");
});

Deno.test("increment prints the sum, and refuses what is not a whole number", async () => {
  using here = workspace();
  assertEquals([await here.succeed("increment n"), await here.succeed("increment n -5 --json")], [
    "1\n",
    '{"value":-4}\n',
  ]);
  assertFails(await here.run("increment n 1.5"), 2, "whole number");
});
