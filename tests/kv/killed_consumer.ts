// The process that the queue's kill test kills. It enqueues and consumes, and reports each once it is done.
import { setTimeout as sleep } from "node:timers/promises";
import { openKv } from "../../kv/mod.ts";

const [directory, round] = Deno.args;
const report = (line) => Deno.stdout.writeSync(new TextEncoder().encode(`${line}\n`));
// So that an orphan ends by itself.
setTimeout(() => Deno.exit(1), 30_000);
const kv = await openKv(directory, { memtableBytes: 8192, sync: round % 2 === 0 });
kv.listenQueue(async (id) => {
  await sleep(Math.random() * 20);
  report(`handled ${id}`);
});
for (let count = 0;; count++) {
  await kv.enqueue(`${round}/${count}`, { delay: count % 10, backoffSchedule: [] });
  report(`enqueued ${round}/${count}`);
}
