import { fileURLToPath } from "node:url";
import { openKv } from "../../kv/mod.ts";
import { assert, assertEquals, assertGreater, assertRejects } from "../assert.ts";
import { start } from "../cli/process.ts";
import { SeededRandom } from "../durability/seeded_random.ts";
import { sleep, until } from "../rpc/harness.ts";
import { scratchDirectory } from "../support/stores.ts";

const CONSUMER = fileURLToPath(import.meta.resolve("./killed_consumer.ts"));

Deno.test("a consumer that is killed at random loses no message", async () => {
  using directory = scratchDirectory();
  const random = new SeededRandom(1), unhandled = new Set(), handled = new Set();
  for (let round = 0; round < Number(Deno.env.get("KV_KILLS") ?? 6); round++) {
    const { child, exit } = start([
      Deno.execPath(),
      "run",
      "-qA",
      CONSUMER,
      directory.path,
      `${round}`,
    ]);
    const [lines, delayMs] = [random.below(300), random.below(10)];
    let output = "", timer;
    for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
      if ((output += text).split("\n").length > lines) {
        timer ??= setTimeout(() => child.kill("SIGKILL"), delayMs);
      }
    }
    assertEquals(await exit(), { code: 137, stderr: "" });
    for (const [, verb, id] of output.matchAll(/(\w+) (.*)\n/g)) {
      (verb === "handled" ? handled : unhandled).add(id);
    }
  }
  for (const id of handled) unhandled.delete(id);
  assertGreater(handled.size, 50);
  assertGreater(unhandled.size, 0);
  await using kv = await openKv(directory.path);
  kv.listenQueue((id) => unhandled.delete(id));
  await until(() => unhandled.size === 0);
});

Deno.test("messages come once each, in order, and none before its delay", async () => {
  using directory = scratchDirectory();
  await using kv = await openKv(directory.path, { sync: false });
  const seen = [], startMs = Date.now();
  await kv.enqueue("late", { delay: 500 });
  for (let listener = 0; listener < 2; listener++) kv.listenQueue((value) => seen.push(value));
  const atomic = kv.atomic();
  for (let id = 0; id < 300; id++) atomic.enqueue(id);
  await atomic.commit();
  await kv.atomic().check({ key: ["a"], versionstamp: "0".repeat(20) }).enqueue("never").commit();
  await until(() => seen.includes("late"));
  assert(Date.now() - startMs >= 500);
  assertEquals(seen.filter((value) => value !== "late"), [...Array(300).keys()]);
});

Deno.test("a failing message follows its backoff, and then lands in its undelivered keys", async () => {
  using kv = await openKv(":memory:");
  const timesMs = [];
  kv.listenQueue(() => (timesMs.push(Date.now()), Promise.reject("refused on purpose")));
  await kv.enqueue({ id: 1 }, {
    backoffSchedule: [0, 80],
    keysIfUndelivered: [["dead", 1], ["dead", 2]],
  });
  await until(async () => (await kv.get(["dead", 2])).value);
  assertEquals([timesMs.length, (await kv.get(["dead", 1])).value], [3, { id: 1 }]);
  assert(timesMs[2] - timesMs[1] >= 80);
});

Deno.test("a hundred messages run at once, and those of a closed handle go to another", async () => {
  using directory = scratchDirectory();
  const stuck = await openKv(directory.path, { sync: false });
  await using other = await openKv(directory.path, { sync: false });
  const [started, finished] = [[], []];
  const listening = stuck.listenQueue((id) => new Promise(() => started.push(id)));
  for (let id = 0; id < 120; id++) await other.enqueue(id);
  await until(() => started.length >= 100);
  await sleep(50);
  assertEquals(started.length, 100);
  other.listenQueue((id) => finished.push(id));
  stuck.close();
  await listening;
  await until(() => new Set(finished).size === 120);
  await assertRejects(() => stuck.listenQueue(() => {}), Error, "closed");
});

Deno.test("a message whose handler leads to close is not delivered again", async () => {
  using directory = scratchDirectory();
  for (const message of ["first", "second"]) {
    await using kv = await openKv(directory.path);
    await kv.enqueue(message);
    assertEquals(await new Promise((resolve) => kv.listenQueue(resolve)), message);
  }
});
