import suite from "npm:abstract-level@3.1.1/test/index.js";
import tape from "npm:tape@5.11.0";
import { AmethystLevel } from "../../level/mod.ts";
import { assertEquals } from "../assert.ts";

Deno.test("the adapter passes abstract-level's own suite", async () => {
  const root = await Deno.makeTempDir();
  const databases = [];
  const factory = (options) => {
    databases.push(new AmethystLevel(`${root}/${databases.length}`, options));
    return databases.at(-1);
  };

  const harness = tape.createHarness();
  const failures = [];
  let passes = 0;
  let testName;
  harness.createStream({ objectMode: true }).on("data", (row) => {
    if (row.type === "test") testName = row.name;
    if (row.type !== "assert") return;
    if (row.ok) passes++;
    else failures.push({ testName, name: row.name, actual: row.actual, expected: row.expected });
  });
  try {
    suite({ test: harness, factory });
    await new Promise((resolve) => harness.onFinish(resolve));
  } finally {
    // The suite leaves some open, and locks the status of one for good.
    await Promise.allSettled(databases.map((db) => db.close()));
    await Deno.remove(root, { recursive: true });
  }

  assertEquals(failures, []);
  // The suite silently skips what a database does not claim to support.
  assertEquals(passes, 5168);
});
