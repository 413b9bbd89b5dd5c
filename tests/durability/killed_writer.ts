// The process that the kill test kills. It reports each write once that has resolved.
import { open } from "../../mod.ts";
import { writesOf } from "./kills.ts";

const [directory, seed] = Deno.args;
const encoder = new TextEncoder();
const report = (count) => Deno.stdout.writeSync(encoder.encode(`${count}\n`));
const memtableBytes = [8192, 65_536][seed % 2];

report(0);
const db = await open(directory, { memtableBytes, cooldownMs: 0 });
// So that an orphan ends by itself.
const endMs = performance.now() + 30_000;
let count = 0;
for (const { operations, sync } of writesOf(Number(seed))) {
  await db.batch(operations, { sync });
  report(++count);
  if (performance.now() > endMs) throw new Error("Nothing killed this writer in 30 s.");
}
