import { cpSync } from "node:fs";
import { readPlain } from "../../kv/encoding/plain_reader.ts";
import { writePlain } from "../../kv/encoding/plain_writer.ts";
import { deserialize, serialize } from "../../kv/encoding/v8.ts";
import { KvU64, openKv } from "../../kv/mod.ts";
import fc from "npm:fast-check@4.3.0";
import { assertEquals, assertGreater } from "../assert.ts";
import { until } from "../rpc/harness.ts";
import { scratchDirectory } from "../support/stores.ts";

Deno.test("the quick reader and writer agree with V8 on every value that they take", () => {
  let taken = 0;
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSparseArray: true,
    stringUnit: "binary",
  });
  fc.assert(
    fc.property(fc.oneof(anything, fc.jsonValue()), (value) => {
      const shown = (value) => Deno.inspect(value, { depth: Infinity, iterableLimit: Infinity });
      const [read, written] = [readPlain(serialize(value), 0), writePlain(value, 0)];
      const copies = [
        ...read === undefined ? [] : [read],
        ...written ? [deserialize(written)] : [],
      ];
      for (const copy of copies) assertEquals(shown(copy), shown(structuredClone(value)));
      if (copies.length === 2) taken++;
    }),
    { numRuns: 2000, seed: 1 },
  );
  assertGreater(taken, 1000);
});

// The fixture is frozen. Every later release, on every later Deno, must read it as this.
Deno.test("a database in format 1 reads as it was written", async () => {
  using directory = scratchDirectory();
  cpSync(new URL("../fixtures/kv_1", import.meta.url), directory.path, { recursive: true });
  await using kv = await openKv(directory.path);
  const entries = await Array.fromAsync(kv.list({ prefix: [] }));
  const { value: web } = entries.pop();
  const stamp = (version) => `${String(version).padStart(16, "0")}0000`;
  assertEquals(entries, [
    { key: [Uint8Array.of(0, 255)], value: Uint8Array.of(1, 2), versionstamp: stamp(1) },
    { key: ["é\0", -(2n ** 70n), 255n], value: new KvU64(2n ** 63n), versionstamp: stamp(2) },
    {
      key: [0n, -0, NaN],
      value: { text: "€", at: new Date(5), list: [1.5, null] },
      versionstamp: stamp(3),
    },
    { key: [false], value: new Map([[/a/g, Int16Array.of(-1)]]), versionstamp: stamp(4) },
  ]);
  assertEquals([web.file.name, await web.file.text(), web.error.name], [
    "name",
    "content",
    "AbortError",
  ]);
  assertEquals(
    new Uint8Array(await crypto.subtle.exportKey("raw", web.key)),
    new Uint8Array(16).fill(7),
  );
  let attempts = 0;
  kv.listenQueue(() => (attempts++, Promise.reject("refused on purpose")));
  await until(async () => (await kv.get(["dead"])).value === "queued");
  assertEquals([attempts, (await kv.get(["dead"])).versionstamp], [2, stamp(8)]);
});
