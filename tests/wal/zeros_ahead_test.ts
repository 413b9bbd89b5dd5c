import { Arena } from "../../engine/wal/arena.ts";
import { readLog } from "../../engine/wal/log_reader.ts";
import { assertEquals, assertGreater } from "../assert.ts";
import { scratchStore } from "../support/stores.ts";

const logOf = ({ path }) => Deno.readFileSync(`${path}/00000001.wal`);

Deno.test("only synced writes have zeros ahead of them, and close cuts those off", async () => {
  await using store = await scratchStore();
  const spareBytes = () => logOf(store).length - store.db.stats().disk.logBytes;
  await store.db.put("k", "v".repeat(1000));
  assertEquals(spareBytes(), 0);
  await store.db.put("k", "v", { sync: true });
  assertGreater(spareBytes(), 500);
  await store.reopen({ readOnly: true });
  assertEquals(spareBytes(), 0);
});

Deno.test("a reader takes marks that a writer has just put over the zeros for no damage", async () => {
  await using store = await scratchStore();
  await store.db.put("k", "v".repeat(1000), { sync: true });
  const before = logOf(store);
  await store.db.put("k", "later", { sync: true });
  const after = logOf(store);
  // The writer goes on while the reader is applying what it has read.
  let contents = before;
  const file = {
    size: () => contents.length,
    read: (buffer, at) => (buffer.set(contents.subarray(at, at + buffer.length)), buffer.length),
  };
  const { intactBytes, syncedBytes } = readLog(
    file,
    "log",
    1,
    new Arena(4096),
    () => contents = after,
  );
  assertEquals(after.length, before.length);
  assertGreater(intactBytes, syncedBytes);
});
