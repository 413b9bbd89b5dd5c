import { Buffer } from "node:buffer";
import { gunzipSync } from "node:zlib";
import { open } from "../../mod.ts";
import { assertEquals, assertMatch } from "../assert.ts";
import { assertFails, workspace } from "./process.ts";

async function entriesOf(directory) {
  await using db = await open(directory, { readOnly: true });
  return await Array.fromAsync(db.scan());
}

Deno.test("export and import round-trip any bytes and expiry times", async () => {
  using here = workspace();
  {
    await using db = await open(here.path("from"));
    await db.put("", "");
    await db.put(Uint8Array.from({ length: 256 }, (_, byte) => byte), Uint8Array.of(0xff, 0));
    await db.put("\ufefftext\r\n", "é😀\n".repeat(300_000), { ttlMs: 3_600_000 });
    await db.batch(
      Array.from({ length: 9000 }, (_, i) => ({ type: "put", key: `${i}`, value: "v" })),
    );
  }
  assertEquals(await here.succeed("export out --dir from"), 'Exported 9,003 entries to "out".\n');
  assertEquals(await here.succeed("import out --dir to"), "Imported 9,003 entries.\n");
  assertEquals(await entriesOf(here.path("to")), await entriesOf(here.path("from")));
  assertFails(await here.run("export out --dir to --prefix 1"), 2, '"out" exists');
  await here.succeed("export out.jsonl.gz --dir to");
  assertEquals(
    gunzipSync(Deno.readFileSync(here.path("out.jsonl.gz"))).toString(),
    Deno.readTextFileSync(here.path("out")),
  );
  assertFails(await here.run("export out.csv --dir to"), 2, "only JSON Lines");
  assertEquals(await here.succeed("export --dir to"), Deno.readTextFileSync(here.path("out")));
});

Deno.test("with --key-field each line is stored as written, even from Windows UTF-16", async () => {
  using here = workspace();
  const lines = ['{ "id": 1, "price": 1.10 }', '{"id":"Zürich","n":12345678901234567890}'];
  const stdin = Buffer.from(`\ufeff${lines.join("\r\n\r\n")}`, "utf16le");
  await here.succeed("import --key-field id", { stdin });
  assertEquals(await here.succeed("scan"), `1\t${lines[0]}\nZürich\t${lines[1]}\n`);
});

Deno.test("a bad line is reported by number, with exactly the lines before it imported", async () => {
  using here = workspace();
  const lines = Array.from({ length: 5000 }, (_, id) => `{"id":${id}}`);
  here.write("in", ["", ...lines, '{"id":', '{"id":"after"}'].join("\n"));
  const result = await here.run("import in --key-field id --dir d");
  assertFails(result, 2, 'Line 5002 of "in" is not JSON', "Imported 5,000 entries");
  assertEquals((await entriesOf(here.path("d"))).length, 5000);
});

Deno.test("an entry that expired since its export is counted, and does not come back", async () => {
  using here = workspace();
  const stdin = '{"key":"k","value":"old"}\n{"key":"k","value":"new","expiresAtMs":1000}';
  const { stdout, stderr } = await here.run("import --json", { stdin });
  assertEquals(JSON.parse(stdout), { imported: 2, expired: 1, replaced: 1, emptyKeys: 0 });
  assertMatch(stderr, /1 record had an expiresAtMs that looks like seconds/);
  assertEquals(await here.succeed("scan"), "");
});

Deno.test("an import says what it replaced and warns of empty keys, and the other commands agree", async () => {
  using here = workspace();
  await here.succeed("put user/2 old --dir d");
  const { stdout, stderr } = await here.run("import --key user/{id} --dir d", {
    stdin: "id,n\n1,a\n1,b\n2,c\n,d\n",
  });
  assertEquals(stdout, "Imported 4 records, of which 2 replaced another entry.\n");
  assertMatch(stderr, /^Warning: 1 record had an empty key/);
  assertEquals(await here.succeed("count --dir d"), "3\n");
  assertMatch(
    await here.succeed("stats d"),
    /^Keys +3\nFrom +user\/ to user\/2\nOn disk +\d+ B, all in the log\n$/,
  );
  assertMatch(await here.succeed("verify d"), /0 problems/);
  assertMatch((await here.run("delete --prefix users --dir d")).stderr, /No keys matched/);
  assertEquals((await here.run("delete --prefix user --dir d")).stderr, "");
});

Deno.test("an import that stores nothing creates no store", async () => {
  using here = workspace();
  for (
    const [stdin, code] of [["", 0], ["name\nx\n", 2], [
      '{"key":"k","value":"","expiresAtMs":1}',
      0,
    ]]
  ) {
    assertEquals((await here.run("import", { stdin })).code, code);
  }
  assertEquals(here.list(), []);
});
