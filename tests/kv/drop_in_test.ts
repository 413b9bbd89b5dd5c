// Beside the runtime's own Deno KV, which only a process with the unstable flag has.
import { fileURLToPath } from "node:url";
import { createStorage } from "npm:unstorage@1.17.6";
import denoKvDriver from "npm:unstorage@1.17.6/drivers/deno-kv";
import { AmethystError } from "../../mod.ts";
import { KvU64, openKv } from "../../kv/mod.ts";
import {
  assert,
  assertEquals,
  assertGreater,
  assertRejects,
  assertStringIncludes,
} from "../assert.ts";
import { assertFails, succeed, workspace } from "../cli/process.ts";
import { storableValues } from "./samples.ts";

const WITH_DENO_KV = [Deno.execPath(), "run", "-qA", "--unstable-kv"];

Deno.test("random calls give the same results and error classes as on Deno KV", async () => {
  const script = fileURLToPath(import.meta.resolve("./random_calls.ts"));
  const { calls, refusals } = JSON.parse(await succeed([...WITH_DENO_KV, script]));
  assertGreater(calls, 2000);
  assertGreater(refusals, 200);
});

Deno.test("unstorage runs on it through its Deno KV driver", async () => {
  using here = workspace();
  const open = () =>
    createStorage({ driver: denoKvDriver({ base: "app", openKv: () => openKv(here.cwd) }) });
  const storage = open();
  await storage.setItem("users:1", { name: "one" }, { ttl: 60 });
  await storage.setItemRaw("files:a", Uint8Array.of(1, 2));
  await storage.setItem("users:2", 2);
  await storage.removeItem("users:2");
  await storage.dispose();
  const again = open();
  assertEquals(await again.getKeys(), ["files:a", "users:1"]);
  assertEquals([await again.getItem("users:1"), await again.getItemRaw("files:a")], [{
    name: "one",
  }, Uint8Array.of(1, 2)]);
  await again.clear();
  assertEquals(await again.hasItem("users:1"), false);
  await (await again.getMount().driver.getInstance())[Symbol.asyncDispose]();
});

Deno.test("a Deno KV file is refused with the command that copies it, which says what it leaves", async () => {
  using here = workspace();
  here.write(
    "make.js",
    `import { storableValues } from "${import.meta.resolve("./samples.ts")}";
    using kv = await Deno.openKv("old.db");
    for (const [index, value] of storableValues().entries()) await kv.set(["value", index], value);
    await kv.set(["blob"], new Blob(["only in this process"]));
    await kv.set(["brief"], 1, { expireIn: 3000 });
    await kv.enqueue("first", { backoffSchedule: [], keysIfUndelivered: [["dead"]] });
    console.log((await kv.atomic().sum(["count"], 5n).commit()).versionstamp);`,
  );
  const versionstamp = (await succeed([...WITH_DENO_KV, "make.js"], here)).trim();
  await assertRejects(() => openKv(here.path("old.db")), AmethystError, "amethyst import-kv");
  const output = await here.succeed("import-kv old.db --dir new");
  assertStringIncludes(output, 'and 1 queued message to "new"');
  assertStringIncludes(output, 'not copied:\n  [ "blob" ]');
  assertFails(await here.run("import-kv old.db --dir new"), 2, "holds keys already");
  assertFails(await here.run("import-kv make.js --dir other"), 2, "not a Deno KV file");

  await using kv = await openKv(here.path("new"));
  assertEquals(
    await Array.fromAsync(kv.list({ prefix: ["value"] }), ({ value }) => value),
    structuredClone(storableValues()),
  );
  assertEquals(await kv.get(["count"]), { key: ["count"], value: new KvU64(5n), versionstamp });
  assert((await kv.set(["later"], 1)).versionstamp > versionstamp);
  kv.listenQueue(() => Promise.reject("refused on purpose"));
  for await (const [dead, brief] of kv.watch([["dead"], ["brief"]])) {
    if (dead.value === "first" && brief.value === null) break;
  }
});
