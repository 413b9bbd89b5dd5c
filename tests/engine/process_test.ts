import { open } from "../../mod.ts";
import { assertEquals, assertGreater, assertLess } from "../assert.ts";
import { fill, keyOf, scratchDirectory, scratchStore, text } from "../support/stores.ts";

const MOD = new URL("../../mod.ts", import.meta.url).href;

/** Runs a script that has `open`, and returns what it prints. It must exit by itself. */
async function runScript(source, permissions = ["-A"]) {
  using directory = scratchDirectory();
  const script = `${directory.path}/script.ts`;
  await Deno.writeTextFile(script, `import { open } from "${MOD}";\n${source}`);
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "--no-prompt", ...permissions, script],
    signal: AbortSignal.timeout(60_000),
  }).output();
  assertEquals(code, 0, text(stderr));
  return text(stdout).trim();
}

Deno.test("a second open from another process is refused", async () => {
  await using store = await scratchStore();
  const source = `await open(${JSON.stringify(store.path)}).catch((e) => console.log(e.code));`;
  assertEquals(await runScript(source), "LOCKED");
});

for (const access of ["everything", "its directory alone"]) {
  Deno.test(`a script with access to ${access} that never calls close exits, its writes kept`, async () => {
    using directory = scratchDirectory();
    const { path } = directory;
    const flushes = await runScript(
      `const db = await open(${JSON.stringify(path)}, { memtableBytes: 16384 });
       for (let i = 0; i < 3000; i++) await db.put("key" + i, "value".repeat(20));
       console.log(db.stats().totals.flushes);`,
      access === "everything" ? ["-A"] : [`--allow-read=${path}`, `--allow-write=${path}`],
    );
    assertGreater(Number(flushes), 10);
    await using db = await open(path);
    assertEquals(await db.count(), 3000);
  });
}

const BUSY = { memtableBytes: 64 * 1024, bloomBitsPerKey: 0, cooldownMs: 0 };
const KEYS = 5000;
const scattered = (i) => keyOf(i * 7919 % KEYS);

Deno.test("a loop that only calls getSync flushes, merges and levels; one of puts undoes that", async () => {
  await using store = await scratchStore(BUSY);
  const { db } = store;
  await fill(db, 0, KEYS);
  await db.settle();
  const value = crypto.getRandomValues(new Uint8Array(100));
  const before = db.stats().totals;
  // Not awaited, so that the flushes are left to the loop of gets.
  for (let i = 0; i < 1500; i++) db.put(scattered(i), value);
  const isAll = (strategy) => db.stats().segments.every((segment) => segment.strategy === strategy);
  for (let round = 0; round < 2000 && !isAll("leveled"); round++) {
    for (let i = 0; i < KEYS; i++) db.getSync(scattered(i));
  }
  const afterGets = db.stats();
  assertEquals(afterGets.segments.filter((segment) => segment.strategy !== "leveled"), []);
  assertGreater(afterGets.totals.flushes, before.flushes);
  assertGreater(afterGets.totals.merges, before.merges);

  for (let i = 0; i < 6 * KEYS; i++) await db.put(scattered(i), value);
  const { totals, switches } = db.stats();
  assertEquals(isAll("tiered"), true);
  assertGreater(switches.toTiered, 0);
  assertGreater(totals.merges, afterGets.totals.merges);
});

Deno.test("a caller who awaits nothing cannot pile up memory", async () => {
  await using store = await scratchStore({ memtableBytes: 1 << 20 });
  const value = new Uint8Array(64 * 1024);
  let peakBytes = 0;
  for (let i = 0; i < 1500; i++) {
    store.db.put(keyOf(i), value);
    if (i % 20 === 0) peakBytes = Math.max(peakBytes, store.db.stats().memory.memtableBytes);
  }
  assertLess(peakBytes, 30 << 20);
  assertEquals(await store.db.count(), 1500);
});
