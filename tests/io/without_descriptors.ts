// Writes while descriptors are short, by ever fewer, and prints the keys that were acknowledged.
import { open } from "../../mod.ts";

const pause = (durationMs) => new Promise((resolve) => setTimeout(resolve, durationMs));
const db = await open(Deno.args[0], { memtableBytes: 4096 });
const acknowledged = [];
let count = 0;

async function put() {
  const key = `key ${count++}`;
  await db.put(key, "x".repeat(1000), { sync: count % 3 === 0 });
  acknowledged.push(key);
}

// Deno sets up its signal handling half a second in, and aborts if that finds no descriptors.
Deno.addSignalListener("SIGUSR2", () => {});
await put();
await pause(10);
const taken = [];
try {
  for (;;) taken.push(Deno.openSync("/dev/null"));
} catch {
  // There are no more.
}
for (let spared = 0; spared < 30; spared++) {
  for (let i = 0; i < 10; i++) await put().catch(() => {});
  await db.flush().catch(() => {});
  await pause(10);
  taken.pop().close();
}
for (const file of taken) file.close();
await db.settle();
for (let i = 0; i < 20; i++) await put();
await db.close();
console.log(JSON.stringify(acknowledged));
