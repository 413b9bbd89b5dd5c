import { assertEquals } from "../assert.ts";
import { fill, keyOf, manualStore } from "../support/stores.ts";

Deno.test("once a read-hot range is merged, a full cache takes its blocks at their first miss", async () => {
  await using store = await manualStore({ strategy: "tiered", cacheBytes: 512 * 1024 });
  const { db, clock } = store;
  await fill(db, 0, 20_000);
  await db.flush();
  const missesOf = (end) => {
    const before = db.stats().totals.cacheMisses;
    for (let i = 0; i < end; i += 40) db.getSync(keyOf(i));
    clock.advance(250);
    return db.stats().totals.cacheMisses - before;
  };
  for (const end of [20_000, 2000, 2000, 2000]) missesOf(end);
  await db.compact();
  assertEquals([missesOf(2000), missesOf(2000)], [50, 0]);
});
