// A user's program: it writes past several memtables, reads all back, and says where jobs ran.
import { basename } from "node:path";
import { open } from "AMETHYST";

const KEYS = 6000;
const key = (i) => `key/${String(i).padStart(5, "0")}`;
const value = (i) => `${i} `.repeat(50);

// A Worker has its own `Deno`, so this sees only what the calling thread creates.
const createdHere = new Set();
const { openSync } = Deno;
Deno.openSync = (path, options) => {
  if (options?.write) createdHere.add(basename(path));
  return openSync(path, options);
};

const db = await open("./embedded", { memtableBytes: 128 * 1024 });
do {
  for (let i = 0; i < KEYS; i++) await db.put(key(i), value(i));
  await db.compact();
  // On a busy machine a Worker may be late, and jobs do not wait for it.
} while (db.stats().withoutWorkers?.includes("not loaded within"));
await db.put(key(0), value(0));
await db.flush();
const { withoutWorkers, totals } = db.stats();
await db.close();

const reopened = await open("./embedded");
let intact = 0;
for await (const entry of reopened.scan({ prefix: "key/" })) {
  if (new TextDecoder().decode(entry.value) === value(intact)) intact++;
}
await reopened.close();

const segmentFiles = [...Deno.readDirSync("./embedded")].filter(({ name }) => /\.sst$/.test(name));
console.log(JSON.stringify({
  missing: KEYS - intact,
  flushes: totals.flushes,
  usedWorkers: segmentFiles.some(({ name }) => !createdHere.has(name)),
  withoutWorkers,
}));
