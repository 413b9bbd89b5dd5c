// 64 clients, mixed calls and abandoned scans for a minute: no error, no lost write, flat memory.
import { connect } from "../../rpc/client.ts";
import { assertEquals, assertLess } from "../assert.ts";
import { MAIN, succeed, workspace } from "../cli/process.ts";
import { sleep, text, until } from "./harness.ts";

const CLIENTS = 64;
const KEYS_PER_CLIENT = 200;
const SECONDS = 60;
const pick = (count) => Math.floor(Math.random() * count);
const tally = { calls: 0, abandonedScans: 0, errors: 0, lostWrites: 0 };

/** Each client owns its keys, so that it knows what every read must return. */
async function drive(address, prefix, deadline) {
  await using db = await connect(address);
  const model = new Map();
  const anyKey = () => prefix + pick(KEYS_PER_CLIENT);
  const put = () => ({ type: "put", key: anyKey(), value: crypto.randomUUID().repeat(8) });
  const write = async (done, operations) => {
    await done;
    for (const { key, value } of operations) model.set(key, value);
  };
  const check = (key, value) => text(value) === model.get(key) || tally.lostWrites++;
  const checkMany = async (keys) => (await db.getMany(keys)).map((v, i) => check(keys[i], v));
  const actions = [
    async (key = anyKey()) => check(key, await db.get(key)),
    () => checkMany(Array.from({ length: 10 }, anyKey)),
    (one = put()) => write(db.put(one.key, one.value), [one]),
    (key = anyKey()) => write(db.delete(key), [{ key }]),
    (many = Array.from({ length: 20 }, put)) => write(db.batch(many), many),
    async () => {
      for await (const { key, value } of db.scan({ prefix })) check(text(key), value);
    },
    async () => {
      for await (const _ of db.scan()) break;
      tally.abandonedScans++;
    },
  ];
  for (; Date.now() < deadline; tally.calls++) {
    await actions[pick(actions.length)]().catch((error) => (tally.errors++, console.error(error)));
  }
  await checkMany([...model.keys()]);
}

using here = workspace();
// Small buffers fill in the first seconds, so that any later growth is a leak.
const flags = "--port 0 --memtable-bytes 2097152 --cache-bytes 4194304".split(" ");
await using server = new Deno.Command(Deno.execPath(), {
  args: ["run", "-A", MAIN, ...flags],
  cwd: here.cwd,
  stdout: "piped",
}).spawn();
const [address] = /127\.0\.0\.1:\d+/.exec(text((await server.stdout.getReader().read()).value));

const deadline = Date.now() + SECONDS * 1000;
const clients = Array.from({ length: CLIENTS }, (_, id) => drive(address, `${id}/`, deadline));
const residentMib = [];
while (Date.now() < deadline) {
  await sleep(5000);
  const residentKib = Number(await succeed(["ps", "-o", "rss=", "-p", String(server.pid)]));
  residentMib.push(Math.round(residentKib / 1024));
}
await Promise.all(clients);
console.log(tally, `\nServer memory every 5 s, in MiB: ${residentMib.join(" ")}`);

await using db = await connect(address);
await until(async () => (await db.stats()).pinned.scans === 0);
assertEquals([tally.errors, tally.lostWrites], [0, 0]);
const third = Math.floor(residentMib.length / 3);
const peak = (start, end?) => Math.max(...residentMib.slice(start, end));
assertLess(peak(-third), 1.25 * peak(-2 * third, -third), "The server's memory keeps growing");
