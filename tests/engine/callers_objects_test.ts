import { Buffer } from "node:buffer";
import { open } from "../../mod.ts";
import { assertEquals, assertGreater } from "../assert.ts";
import {
  assertFails,
  bytes,
  keysOf,
  manualStore,
  scratchDirectory,
  text,
} from "../support/stores.ts";

/** An object whose fields are inherited getters, each of which may be read only once. */
function readOnce(fields) {
  const prototype = {};
  for (const [name, value] of Object.entries(fields)) {
    let isRead = false;
    Object.defineProperty(prototype, name, {
      get() {
        if (isRead) throw new Error(`${name} was read twice`);
        isRead = true;
        return value;
      },
    });
  }
  return Object.create(prototype);
}

Deno.test("every field of every argument is read once, by name", async () => {
  await using store = await manualStore();
  const { db, clock } = store;
  for (const key of "abcdefgh") await db.put(key, key, readOnce({ sync: true, ttlMs: 100 }));
  await db.delete("a", readOnce({ sync: true }));
  await db.deleteRange(readOnce({ start: "b", end: "c", all: false }), readOnce({ sync: false }));
  await db.batch(
    readOnceEach([
      readOnce({ type: "put", key: "i", value: "1", expiresAtMs: clock.nowMs() + 50 }),
      readOnce({ type: "delete", key: "c" }),
      readOnce({ type: "deleteRange", prefix: "d" }),
    ]),
    readOnce({ sync: true, expect: readOnceEach([readOnce({ key: "e", value: "e" })]) }),
  );
  assertEquals(keysOf(db.scanSync()), [..."efghi"]);
  const scan = readOnce({ start: "f", end: "i", reverse: true, limit: 2, keysOnly: true });
  assertEquals(keysOf(db.scanSync(scan)), ["h", "g"]);
  assertEquals(await db.count(readOnce({ start: "f", end: "h" })), 2);
  assertEquals((await db.getMany(readOnceEach(["e", "a"]))).map(text), ["e", undefined]);
  assertEquals(await db.approximateSize(readOnce({ prefix: "z" })), 0);
  await db.compact(readOnce({ start: "a", end: "z" }));
  const unmet = readOnce({ expect: [readOnce({ key: "e", value: undefined })] });
  await assertFails(() => db.batch([], unmet), "CONFLICT");
  clock.advance(100);
  assertEquals(await db.count(), 0);
});

function readOnceEach(items) {
  const fields = readOnce({ ...items });
  return new Proxy(items, { get: (_, name) => name in fields ? fields[name] : items[name] });
}

Deno.test("options of open that are getters take effect", async () => {
  using directory = scratchDirectory();
  await (await open(directory.path)).close();
  await using db = await open(directory.path, readOnce({ readOnly: true }));
  await assertFails(() => db.put("key", ""), "READ_ONLY");
});

Deno.test("a getter may read and write the store in the middle of a batch", async () => {
  await using store = await manualStore({ memtableBytes: 4096 });
  const { db } = store;
  await db.put("template", "v".repeat(100));
  const copyOf = (key) => ({
    type: "put",
    key,
    get value() {
      db.put(`${key} was seen`, "");
      return db.getSync("template");
    },
  });
  for (let batch = 0; batch < 10; batch++) {
    await db.batch(Array.from({ length: 100 }, (_, i) => copyOf(`k${batch}/${i}`)));
  }
  assertGreater(db.stats().totals.flushes, 2);
  const sizes = Array.from((await store.reopen()).scanSync({ prefix: "k" }), (e) => e.value.length);
  assertEquals(sizes.toSorted(), [...Array(1000).fill(0), ...Array(1000).fill(100)]);
});

Deno.test("getters may hand out one buffer again and again", async () => {
  await using store = await manualStore();
  const buffer = new Uint8Array(1);
  const operation = (key) => ({
    type: "put",
    key,
    get value() {
      return buffer.fill(key.charCodeAt(0));
    },
  });
  await store.db.batch([..."abc"].map(operation));
  assertEquals((await store.db.getMany([..."abc"])).map(text), [..."abc"]);
});

Deno.test("a call whose getter closes the store is refused, and one that throws writes nothing", async () => {
  await using store = await manualStore();
  const withGetter = (get) => [
    { type: "put", key: "first", value: "" },
    Object.defineProperty({ type: "delete" }, "key", { get }),
  ];
  const thrown = new RangeError();
  const fail = () => {
    throw thrown;
  };
  assertEquals(await store.db.batch(withGetter(fail)).catch((error) => error), thrown);
  await assertFails(() => store.db.batch(withGetter(() => (store.db.close(), "k"))), "CLOSED");
  assertEquals(await (await store.reopen()).count(), 0);
});

Deno.test("bytes are taken for what they hold, and refused once they are gone", async () => {
  await using store = await manualStore();
  const { db } = store;
  class Misleading extends Uint8Array {
    get length() {
      return 500;
    }
  }
  await db.put("key", new Misleading(bytes("value")));
  assertEquals(text(db.getSync("key")), "value");
  const gone = bytes("value");
  gone.buffer.transfer();
  await assertFails(() => db.put("key", gone), "INVALID_ARGUMENT", "transferred");
  await assertFails(() => db.put("key", new Proxy(bytes("v"), {})), "INVALID_ARGUMENT");
});

Deno.test("a long key in a Node Buffer is copied like any other, and never changed", async () => {
  await using store = await manualStore();
  const key = Buffer.alloc(20_000, 5);
  await store.db.put(key, "v");
  const scan = store.db.scanSync({ prefix: key });
  assertEquals(key, Buffer.alloc(20_000, 5));
  key.fill(9);
  assertEquals(Array.from(scan, ({ key }) => key[0]), [5]);
});
