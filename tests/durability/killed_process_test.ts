import { assert, assertEquals, assertGreater, assertMatch, assertRejects } from "../assert.ts";
import { allFinished } from "./evidence.ts";
import { KILLS_PER_STORE, killWriters } from "./kills.ts";

Deno.test("a writer killed at a random moment keeps every resolved write, synced or not", async () => {
  const seen = { kills: 0, resolvedWrites: 0, killsWithSegments: 0 };
  const stores = [1, 2].map((seed) => killWriters(seed, KILLS_PER_STORE, seen));
  await allFinished(stores);
  assertEquals(seen.kills, 20);
  assertGreater(seen.resolvedWrites, 1000);
  assertGreater(seen.killsWithSegments, 10);
});

Deno.test("a failed kill test names the store and the writer's output, and keeps both", async () => {
  const writer = "data:text/javascript,throw new Error('out of ' + 'ink')";
  const { message } = await assertRejects(() => killWriters(1, 1, {}, writer), Error, "out of ink");
  const [, log, directory] = /output is in (.+)\n.* kept in (.+)/.exec(message);
  assertMatch(Deno.readTextFileSync(log), /ended with code 1.*out of ink/s);
  assert(Deno.statSync(`${directory}/store/MANIFEST`).isFile);
  Deno.removeSync(directory, { recursive: true });
});
