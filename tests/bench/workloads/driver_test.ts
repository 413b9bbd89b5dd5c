import { Driver } from "../../../bench/workloads/driver.ts";
import { open } from "../../../mod.ts";
import { inScratchDirectory } from "../../../bench/scratch.ts";
import { assertThrows } from "../../assert.ts";

Deno.test("a stale value, a lost key and a short scan each fail the run", () =>
  inScratchDirectory(async (directory) => {
    await using store = await open(directory);
    const driver = new Driver(store, 32, 1);
    await driver.load(10);
    const stale = store.getSync("key-0000000003");
    await driver.put(3);
    driver.scan(0, 50);

    await store.put("key-0000000003", stale);
    await store.delete("key-0000000009");
    assertThrows(() => driver.get(3), Error, "key 3 gave another value");
    assertThrows(() => driver.scan(2, 2), Error, "key 3 gave another value");
    assertThrows(() => driver.get(9), Error, "key 9 gave nothing");
    assertThrows(() => driver.scan(5, 50), Error, "gave 4 entries, not 5");
  }));
