// Prints the MiB that large blocks add to this process, at most and afterwards. Needs `gc`.
import { compress, expand } from "../../engine/lz4/lz4.ts";

const MIB = 2 ** 20;
const turn = () => new Promise((resolve) => setTimeout(resolve, 10));
const source = new Uint8Array(64 * MIB).fill(7);
const before = Deno.memoryUsage().rss;
const addedMib = () => (Deno.memoryUsage().rss - before) / MIB;

function roundTrip(length) {
  const block = compress(source.subarray(0, length));
  if (expand(block, 0, block.length, length)[length - 1] !== 7) throw new Error("Wrong bytes");
}

let streamMib = 0;
for (let count = 0; count < 20; count++) {
  roundTrip(20 * MIB + count * 4096);
  roundTrip(4096);
  streamMib = Math.max(streamMib, addedMib());
  if (count % 10 === 9) await turn();
}
roundTrip(source.length);
for (let tries = 0; tries < 100 && addedMib() > 40; tries++) {
  await turn();
  gc();
}
console.log(JSON.stringify({ streamMib, keptMib: addedMib() }));
