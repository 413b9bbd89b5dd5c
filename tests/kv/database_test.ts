import { setTimeout as sleep } from "node:timers/promises";
import { KvU64, openKv } from "../../kv/mod.ts";
import { AmethystError, open } from "../../mod.ts";
import { assert, assertEquals, assertRejects, assertThrows } from "../assert.ts";
import { succeed, workspace } from "../cli/process.ts";
import { SeededRandom } from "../durability/seeded_random.ts";
import { scratchDirectory } from "../support/stores.ts";

Deno.test("versionstamps rise across restarts, even once every key is deleted", async () => {
  using directory = scratchDirectory();
  let last = "";
  for (let round = 0; round < 3; round++) {
    using kv = await openKv(directory.path);
    const { versionstamp } = await kv.set(["a"], round);
    assert(versionstamp > last);
    last = versionstamp;
    await kv.delete(["a"]);
  }
  await (await openKv(directory.path))[Symbol.asyncDispose]();
});

Deno.test("handles on one path share it, however it is spelt, and each closes alone", async () => {
  using directory = scratchDirectory();
  const path = `${directory.path}/db`;
  Deno.writeTextFileSync(path, "");
  Deno.symlinkSync(path, `${directory.path}/link`);
  const handles = await Promise.all(
    [path, `${path}/../db`, `${directory.path}/link`].map((name) => openKv(name)),
  );
  await Promise.all(handles.map((kv) => kv.atomic().sum(["n"], 1n).commit()));
  await assertRejects(() => openKv(path, { cacheBytes: 1 }), TypeError, "open already");
  handles[0].close();
  handles[1].close();
  await assertRejects(() => handles[0].get(["n"]), Deno.errors.BadResource);
  assertThrows(() => handles[0].close(), Deno.errors.BadResource);
  await using last = handles[2];
  assertEquals((await last.get(["n"])).value, new KvU64(3n));
});

Deno.test("the limits are the engine's, and a commit past them writes nothing", async () => {
  using directory = scratchDirectory();
  await using kv = await openKv(directory.path, { sync: false });
  const [key, value] = [["k".repeat(65_533)], new Uint8Array(2 ** 20)];
  const atomic = kv.atomic().set(key, value);
  for (let i = 0; i < 2000; i++) atomic.check({ key: [i], versionstamp: null }).set([i], i);
  assert((await atomic.commit()).ok);
  assertEquals((await kv.list({ prefix: [] }, { limit: 1 }).next()).value.value, value);
  assertEquals(await kv.list({ prefix: key }).next(), { done: true, value: undefined });
  await assertRejects(
    () => kv.atomic().delete([0]).set([`${key}k`], 1).commit(),
    TypeError,
    "Key too large",
  );
  await assertRejects(() => kv.set([0], new Uint8Array(2 ** 26)), TypeError, "Value too large");
  await assertRejects(
    () => kv.set([0], { shared: new Uint8Array(new SharedArrayBuffer(1)) }),
    Error,
  );
  assertEquals((await kv.get([0])).value, 0);
});

Deno.test("blobs, files, keys and exceptions last, wherever they lie in a value, and keep their turn", async () => {
  using directory = scratchDirectory();
  const blob = new Blob(["bytes"], { type: "text/plain" });
  const pair = await crypto.subtle.generateKey({ name: "ECDSA", namedCurve: "P-256" }, false, [
    "sign",
    "verify",
  ]);
  const secret = await crypto.subtle.generateKey({ name: "HMAC", hash: "SHA-256" }, false, [
    "sign",
  ]);
  {
    using kv = await openKv(directory.path);
    const file = new File(["f"], "name", { lastModified: 5 });
    kv.set(["a"], {
      blob,
      map: new Map([[blob, new Set([file])]]),
      pair,
      secret,
      list: [new DOMException("m", "AbortError")],
    });
    kv.set(["b"], blob);
    kv.set(["b"], "later");
  }
  await using kv = await openKv(directory.path);
  const [{ value }, later] = await kv.getMany([["a"], ["b"]]);
  const [file] = value.map.get(value.blob);
  assertEquals(
    [
      await value.blob.text(),
      value.blob.type,
      await file.text(),
      file.name,
      file.lastModified,
      value.list[0].code,
      later.value,
    ],
    ["bytes", "text/plain", "f", "name", 5, DOMException.ABORT_ERR, "later"],
  );
  const [data, ecdsa] = [Uint8Array.of(1), { name: "ECDSA", hash: "SHA-256" }];
  const signature = await crypto.subtle.sign(ecdsa, value.pair.privateKey, data);
  for (const { publicKey } of [pair, value.pair]) {
    assert(await crypto.subtle.verify(ecdsa, publicKey, signature, data));
  }
  assertEquals(
    await crypto.subtle.sign("HMAC", value.secret, data),
    await crypto.subtle.sign("HMAC", secret, data),
  );
  assertEquals(value.secret.extractable, false);
});

Deno.test("a store that openKv did not make, or a later release did, is refused and left alone", async () => {
  using directory = scratchDirectory();
  for (
    const [key, message] of [["plain", "written in another way"], [
      Uint8Array.of(0xff, 0x66),
      "format 2",
    ]]
  ) {
    await open(directory.path).then((db) => db.put(key, Uint8Array.of(2)).then(() => db.close()));
    await assertRejects(() => openKv(directory.path), AmethystError, message);
  }
  for (const path of ["", ":other", "https://example.com/db", 7]) {
    await assertRejects(() => openKv(path), TypeError);
  }
});

Deno.test(":memory: needs no permission, leaves nothing, and lets a script end without closing", async () => {
  using here = workspace();
  here.write(
    "app.js",
    `import { openKv } from "${import.meta.resolve("../../kv/mod.ts")}";
    const [kv, other] = [await openKv(":memory:"), await openKv(":memory:")];
    setTimeout(() => kv.set(["done"], true));
    while (!(await kv.get(["done"])).value);
    console.log((await other.get(["done"])).value);`,
  );
  assertEquals(await succeed([Deno.execPath(), "run", "--no-prompt", "app.js"], here), "null\n");
  assertEquals(here.list(), ["app.js"]);
});

Deno.test(":memory: keeps thousands of keys in order as they come, go and expire", async () => {
  using kv = await openKv(":memory:");
  const [random, model] = [new SeededRandom(1), new Set()];
  for (let step = 0; step < 9000; step++) {
    const id = random.below(3000), isKept = step < 6000 || id > 2000;
    await (isKept || id % 2 ? kv.set([id], id, { expireIn: isKept ? 1e6 : 0 }) : kv.delete([id]));
    model[isKept ? "add" : "delete"](id);
  }
  const expected = [...model].filter((id) => id >= 100 && id < 2900).sort((a, b) => a - b);
  for (const reverse of [false, true]) {
    const listed = await Array.fromAsync(
      kv.list({ start: [100], end: [2900] }, { reverse }),
      ({ value }) => value,
    );
    assertEquals(reverse ? listed.reverse() : listed, expected);
  }
});

Deno.test("a watch skips to the latest state, reports a delete of nothing only if raw, and ends at close", async () => {
  const kv = await openKv(":memory:");
  const [plain, raw] = [false, true].map((raw) => kv.watch([["a"]], { raw }).getReader());
  const next = async (reader) => (await reader.read()).value?.[0].value;
  assertEquals([await next(plain), await next(raw)], [null, null]);
  await kv.delete(["a"]);
  assertEquals(await next(raw), null);
  for (let value = 1; value <= 50; value++) await kv.set(["a"], value);
  await sleep(1);
  assert(await next(plain) >= 1);
  assertEquals(await next(plain), 50);
  kv.close();
  assertEquals(await next(plain), undefined);
});

Deno.test("a follower reads and watches what the writer has committed, and cannot write", async () => {
  using here = workspace();
  await using kv = await openKv(here.path("db"));
  await kv.set(["a"], 1);
  await using follower = await openKv(here.path("db"), { follow: true });
  await kv.set(["a"], 2);
  assertEquals((await follower.get(["a"])).value, 2);
  await assertRejects(() => follower.set(["a"], 3), TypeError, "read-only");
});
