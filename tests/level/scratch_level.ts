import { AmethystLevel } from "../../level/mod.ts";
import { scratchDirectory } from "../support/stores.ts";

/** A test that is given a database, still opening, and the temporary directory around it. */
export function levelTest(name, run, options?) {
  Deno.test(name, async () => {
    using root = scratchDirectory();
    await using db = new AmethystLevel(`${root.path}/store`, options);
    await run(db, root.path);
  });
}
