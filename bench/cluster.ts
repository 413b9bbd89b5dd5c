/** What a cluster costs beside a single synced server, and how long it takes to recover. */
import { setTimeout as sleep } from "node:timers/promises";
import { connect, type RemoteStore } from "../rpc/client.ts";
import { freePort, LocalCluster, Node } from "../scripts/cluster/local_cluster.ts";
import { runCommand } from "./command.ts";
import { perSecond, repeatFor } from "./rate.ts";
import { describeMachine } from "./report/machine.ts";
import { median } from "./report/median.ts";
import { count, markdownTable } from "./report/text.ts";
import { inScratchDirectory } from "./scratch.ts";
import { Random } from "./workloads/random.ts";

const NAME = "bench";
const KEYS = 10_000;
const CALLERS = 64;
const CATCH_UP_ENTRIES = 200_000;
const VALUE = crypto.getRandomValues(new Uint8Array(256));

const FLAGS = {
  seconds: { type: "number", default: 2, min: 0.1, help: "How long each rate is measured" },
  runs: { type: "integer", default: 3, min: 1, help: "Runs behind each median" },
} as const;

type Step = (db: RemoteStore) => Promise<unknown>;

const random = new Random(1);
const put: Step = (db) => db.put(`key/${random.below(KEYS)}`, VALUE);
const get: Step = async (db) => {
  if ((await db.get(`key/${random.below(KEYS)}`))?.length !== VALUE.length) {
    throw new Error("A key read back wrong.");
  }
};

await runCommand(
  "Usage: deno task bench:cluster [flags]",
  FLAGS,
  ({ seconds, runs }) =>
    inScratchDirectory(async (directory) => {
      await using cluster = new LocalCluster(directory);
      const [first, , last] = [0, 1, 2].map(() => cluster.addNode(NAME));
      cluster.nodes.push(new Node(`${directory}/single`, freePort(), []));
      await cluster.start();
      await using single = await connect(cluster.nodes[3].address);
      await using linearizable = await connect(first.address);
      await using local = await connect(first.address, { consistency: "local" });
      for (const db of [single, linearizable]) await load(db, "key", KEYS);
      console.log(`${describeMachine()}; medians of ${runs}\n`);
      console.log(await rates([single, linearizable, local], seconds, runs));
      const catchUpsMs = [], pausesMs = [];
      for (let run = 0; run < runs; run++) catchUpsMs.push(await catchUpMs(linearizable, last));
      for (let run = 0; run < runs; run++) {
        pausesMs.push(await failoverPauseMs(linearizable, cluster));
      }
      const shown = (timesMs: number[]): string =>
        timesMs.map((timeMs) => (timeMs / 1000).toFixed(1)).join(", ");
      console.log(
        `\nStarting a node that is ${count(CATCH_UP_ENTRIES)} puts behind, until it reads: ${
          shown(catchUpsMs)
        } s`,
      );
      console.log(`The pause in writes when the stream's leader is killed: ${shown(pausesMs)} s`);
    }),
);

/** The clients take turns, so that a slow spell of the machine falls on all of them. */
async function rates(clients: RemoteStore[], seconds: number, runs: number): Promise<string> {
  const rows = [];
  for (
    const [name, step, among] of [["Puts", put, clients.slice(0, 2)], [
      "Gets",
      get,
      clients,
    ]] as const
  ) {
    const results = among.map(() => ({ rates: [] as number[], timesMs: [] as number[] }));
    for (const db of among) await repeatFor(seconds, CALLERS, () => step(db));
    for (let run = 0; run < runs; run++) {
      for (const [index, db] of among.entries()) {
        const startMs = performance.now();
        results[index].rates.push(
          perSecond(await repeatFor(seconds, CALLERS, () => step(db)), startMs),
        );
        await repeatFor(
          seconds / 2,
          1,
          async () => results[index].timesMs.push(await timeMs(() => step(db))),
        );
      }
    }
    const cells = (show: (result: typeof results[0]) => string): string[] =>
      clients.map((_, index) => results[index] ? show(results[index]) : "–");
    rows.push([
      `${name} a second, ${CALLERS} callers`,
      ...cells(({ rates }) => count(median(rates))),
    ]);
    rows.push([
      `${name}, one caller: p50 / p99, ms`,
      ...cells(({ timesMs }) => percentiles(timesMs)),
    ]);
  }
  return markdownTable(["", "One synced server", "Cluster", "Local reads"], rows);
}

async function catchUpMs(db: RemoteStore, node: Node): Promise<number> {
  await node.stop("SIGTERM");
  await load(db, "more", CATCH_UP_ENTRIES);
  return await timeMs(async () => {
    await node.start();
    await using restarted = await connect(node.address, { reconnectMs: 60_000 });
    await get(restarted);
  });
}

async function failoverPauseMs(db: RemoteStore, cluster: LocalCluster): Promise<number> {
  await (await cluster.leader(NAME)).stop();
  const pauseMs = await timeMs(async () => {
    while (!await put(db).then(() => true, () => false)) await sleep(10);
  });
  await cluster.start();
  // For the server to rejoin.
  await sleep(5000);
  return pauseMs;
}

async function load(db: RemoteStore, prefix: string, entries: number): Promise<void> {
  for (let first = 0; first < entries; first += 1000) {
    await db.batch(
      Array.from(
        { length: 1000 },
        (_, i) => ({ type: "put", key: `${prefix}/${first + i}`, value: VALUE }),
      ),
    );
  }
}

async function timeMs(work: () => Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

function percentiles(timesMs: number[]): string {
  const sorted = timesMs.toSorted((a, b) => a - b);
  return [0.5, 0.99].map((share) => sorted[Math.floor(share * sorted.length)].toFixed(1)).join(
    " / ",
  );
}
