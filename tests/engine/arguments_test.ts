import { AmethystError, open } from "../../mod.ts";
import { assertEquals, assertThrows } from "../assert.ts";
import { assertFails, keysOf, manualStore, scratchDirectory } from "../support/stores.ts";

const KIB = 1024;

Deno.test("bad options are refused by name, and nothing is created", async () => {
  using directory = scratchDirectory();
  for (
    const [options, part] of [
      [{ memtableSize: 1 }, 'Unknown field "memtableSize"'],
      [{ strategy: "lazy" }, 'not "lazy"'],
      [{ cacheBytes: -1 }, "cacheBytes"],
      [{ bloomBitsPerKey: 1.5 }, "1.5"],
      [{ sync: "yes" }, "sync"],
      [null, "null"],
    ]
  ) await assertFails(() => open(`${directory.path}/db`, options), "INVALID_ARGUMENT", part);
  await assertFails(() => open(""), "INVALID_ARGUMENT", "path");
  assertEquals([...Deno.readDirSync(directory.path)], []);
});

Deno.test("a bad write is refused with its cause, and changes nothing", async () => {
  await using store = await manualStore();
  const { db } = store;
  await db.put("kept", "");
  const good = { type: "put", key: "good", value: "" };
  const large = { type: "put", key: "k", value: new Uint8Array(64 * KIB * KIB) };
  for (
    const [write, part] of [
      [() => db.put(7, ""), "key must be a string or a Uint8Array, not 7"],
      [() => db.put("k", { a: 1 }), "value must be"],
      [() => db.put("\ud800", ""), "lone surrogate"],
      [() => db.put("k", "\udc00"), "lone surrogate"],
      [() => db.put("é".repeat(32 * KIB + 1), ""), "65538 bytes"],
      [() => db.put("k", new Uint8Array(64 * KIB * KIB + 1)), "limit is 67108864"],
      [() => db.put("k", "", { ttl: 5 }), '"ttl"'],
      [() => db.put("k", "", { ttlMs: 0 }), "ttlMs"],
      [() => db.put("k", "", { ttlMs: "5" }), "ttlMs"],
      [() => db.put("k", "", { ttlMs: 5, expiresAtMs: 5 }), "not both"],
      [() => db.batch([good, { type: "del", key: "kept" }]), "Operation 1"],
      [() => db.batch([good, null]), "Operation 1"],
      [() => db.batch([large, large, large, large]), "limit is 268435456"],
      [() => db.batch([good], { expect: [{ key: "k", value: null }] }), "expected value"],
      [() => db.deleteRange({}), "all: true"],
      [() => db.deleteRange({ prefix: "" }), "all: true"],
      [() => db.deleteRange({ prefx: "a" }), '"prefx"'],
      [() => db.batch([{ type: "deleteRange" }]), "all: true"],
    ]
  ) await assertFails(write, "INVALID_ARGUMENT", part);
  assertEquals(keysOf((await store.reopen()).scanSync()), ["kept"]);
});

Deno.test("a bad read is refused with its cause, and pins nothing", async () => {
  await using store = await manualStore();
  const { db } = store;
  await assertFails(() => db.get(undefined), "INVALID_ARGUMENT", "undefined");
  await assertFails(() => db.getMany("key"), "INVALID_ARGUMENT", "array");
  await assertFails(() => db.getMany(["key", 1]), "INVALID_ARGUMENT", "not 1");
  await assertFails(() => db.count({ limit: 1 }), "INVALID_ARGUMENT", '"limit"');
  assertThrows(() => db.scan({ limit: -1 }), AmethystError, "limit");
  assertThrows(() => db.scanSync({ gte: "a" }), AmethystError, '"gte"');
  assertThrows(() => db.scanSync("prefix"), AmethystError, "object");
  assertEquals(db.stats().pinned.scans, 0);
});
