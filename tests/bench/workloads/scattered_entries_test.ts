import { inScratchDirectory } from "../../../bench/scratch.ts";
import { ScatteredEntries } from "../../../bench/workloads/scattered_entries.ts";
import { ScatteredKeys } from "../../../bench/workloads/scattered_keys.ts";
import { open } from "../../../mod.ts";
import { assertEquals, assertMatch, assertRejects } from "../../assert.ts";

const PATTERNS = { first: /^[0-9a-f]{8}th\/some\/path$/, last: /^\/some\/path\/s[0-9a-f]{8}$/ };

for (const [differing, pattern] of Object.entries(PATTERNS)) {
  Deno.test(`keys that differ ${differing} are all distinct, and a wrong read is noticed`, () =>
    inScratchDirectory(async (directory) => {
      await using store = await open(directory);
      const entries = new ScatteredEntries(new ScatteredKeys(20, differing), 30);
      await entries.write(store, 2500, 1);
      const keys = Array.from(store.scanSync(), ({ key }) => new TextDecoder().decode(key));
      assertEquals(keys.length, 2500);
      for (const key of keys) assertMatch(key, pattern);
      await entries.check(store, 2499, 1);
      await assertRejects(() => entries.check(store, 2499, 2), Error, "read back wrong");
      await assertRejects(() => entries.check(store, 2500, 1), Error, "read back wrong");
    }));
}
