// Clients record a history while the nodes and NATS servers beneath them are killed and frozen.
import { join } from "node:path";
import { connect } from "../../rpc/client.ts";
import { LocalCluster } from "../../scripts/cluster/local_cluster.ts";
import { assert, assertEquals } from "../assert.ts";
import { keepingEvidence } from "../durability/evidence.ts";
import { SeededRandom } from "../durability/seeded_random.ts";
import { sleep, text, until } from "../rpc/harness.ts";
import { isLinearizable } from "./linearizable.ts";

const NAME = "history";
const CLIENTS = 6;
const RECOVERY_MS = 90_000;
/** Keys change after so many calls, which keeps the search for an order short. */
const CALLS_PER_ERA = 600;

const pickLeader = (cluster) => eventually(() => cluster.leader(NAME));

/** Each begins a fault, and returns what ends it, if starting whatever is down will not. */
export const FAULTS = {
  "kill a node": (cluster, random) => void random.pick(cluster.nodes).stop(),
  "freeze a node": (cluster, random) => freeze(random.pick(cluster.nodes)),
  "wipe a node": async (cluster, random) => {
    const node = random.pick(cluster.nodes);
    await node.stop();
    Deno.removeSync(node.directory, { recursive: true });
  },
  "kill the leader": async (cluster) => void await (await pickLeader(cluster)).stop(),
  "freeze the leader": async (cluster) => freeze(await pickLeader(cluster)),
  "kill a server": async (cluster, random) => void await random.pick(cluster.servers).stop(),
  "freeze a server": (cluster, random) => freeze(random.pick(cluster.servers)),
};

function freeze(child) {
  child.signal("SIGSTOP");
  return () => child.signal("SIGCONT");
}

async function eventually(action) {
  for (const endMs = Date.now() + RECOVERY_MS;; await sleep(100)) {
    try {
      return await action();
    } catch (error) {
      if (Date.now() > endMs) throw error;
    }
  }
}

export class Recorder {
  calls = [];
  /** Keys that are written once, and whose writes were acknowledged. */
  marks = [];
  isStopped = false;

  /** Each client prefers another node. */
  async start(nodes, seed, consistency?) {
    const addresses = nodes.map(({ address }) => address);
    const clients = await Promise.all(Array.from({ length: CLIENTS }, (_, id) => {
      const inTurn = addresses.map((_, place) => addresses[(id + place) % addresses.length]);
      return eventually(() => connect(inTurn, { consistency, reconnectMs: 3000 }));
    }));
    this.running = Promise.all(
      clients.map((db, id) => this.drive(db, id, new SeededRandom(seed * 100 + id))),
    );
  }

  async drive(db, id, random) {
    const lastRead = new Map();
    for (let count = 0; !this.isStopped; count++) {
      const era = Math.floor(this.calls.length / CALLS_PER_ERA), input = `${id}/${count}`;
      const [register, counter] = [`register/${era}`, `counter/${era}`];
      const get = (key) =>
        this.record(
          key,
          "get",
          undefined,
          async () => lastRead.set(key, text(await db.get(key))).get(key),
        );
      const swap = { expected: lastRead.get(register), next: input };
      const swapping = () =>
        db.batch([{ type: "put", key: register, value: input }], {
          expect: [{ key: register, value: swap.expected }],
        })
          .then(() => true, (error) => error.code === "CONFLICT" ? false : Promise.reject(error));
      // Some are longer than a message, and some expire while the run goes on.
      const value = new Uint8Array(random.chance(0.005) ? 1_200_000 : 100);
      await random.pick([
        () => get(register),
        () => get(counter),
        () => this.record(register, "put", input, () => db.put(register, input)),
        () => this.record(register, "swap", swap, swapping),
        () =>
          this.record(
            counter,
            "increment",
            undefined,
            async () => String(await db.increment(counter)),
          ),
        () => db.put(`mark/${input}`, value).then(() => this.marks.push(`mark/${input}`)),
        () => db.put(`brief/${era}`, "0", { ttlMs: 20 }),
        () => db.increment(`brief/${era}`),
      ])().catch((error) => {
        assert(["IO", "CLOSED"].includes(error.code), error);
        return sleep(200);
      });
      await sleep(random.below(10));
    }
    await db.close();
  }

  async record(key, kind, input, action) {
    const call = { key, kind, input, startMs: performance.now(), endMs: Infinity };
    try {
      call.output = await action();
      call.endMs = performance.now();
    } finally {
      if (kind !== "get" || call.endMs !== Infinity) this.calls.push(call);
    }
  }

  /** Resolves once so many more calls have been answered. */
  progress(count) {
    const from = this.calls.length;
    return until(
      () => this.calls.slice(from).filter(({ endMs }) => endMs !== Infinity).length >= count,
      RECOVERY_MS,
    );
  }

  async stop() {
    this.isStopped = true;
    await this.running;
  }

  /** The keys whose calls no order explains. */
  violations() {
    return [...Map.groupBy(this.calls, ({ key }) => key)].filter(([, calls]) =>
      !isLinearizable(calls)
    ).map(([key]) => key);
  }
}

export function newHistoryCoverage() {
  return { faults: 0, calls: 0, inDoubt: 0, checkpoints: 0, restores: 0 };
}

export function runClusterHistory(seed, faults, seen) {
  return keepingEvidence(async (directory) => {
    await using cluster = new LocalCluster(directory);
    const [random, recorder] = [new SeededRandom(seed), new Recorder()];
    for (let index = 0; index < 3; index++) {
      cluster.addNode(NAME, ["--checkpoint-bytes=64K", "--memtable-bytes=256K"]);
    }
    try {
      await cluster.start();
      await recorder.start(cluster.nodes, seed);
      for (const fault of faults) {
        await recorder.progress(100);
        const end = await FAULTS[fault](cluster, random);
        // Half are ended before the cluster has got over them.
        await (random.chance(0.5) && !fault.endsWith("leader")
          ? sleep(random.below(1500))
          : recorder.progress(100));
        end?.();
        await eventually(() => cluster.start());
        seen.faults++;
      }
      await recorder.stop();
      await checkEnd(cluster, recorder);
    } finally {
      recorder.isStopped = true;
      Deno.writeTextFileSync(join(directory, "history.json"), JSON.stringify(recorder.calls));
      Deno.writeTextFileSync(
        join(directory, "output.log"),
        [...cluster.nodes, ...cluster.servers].map(({ output }) => output).join("\n====\n"),
      );
    }
    const output = cluster.nodes.map(({ output }) => output).join();
    assert(!/has stopped|Uncaught/.test(output), `A node gave up: ${output}`);
    seen.calls += recorder.calls.length;
    seen.inDoubt += recorder.calls.filter(({ endMs }) => endMs === Infinity).length;
    seen.checkpoints += output.split("Stored a checkpoint").length - 1;
    seen.restores += output.split("Restored the checkpoint").length - 1;
  });
}

async function checkEnd(cluster, recorder) {
  // So that the brief keys are gone, or are there for good.
  await sleep(100);
  const contents = await Promise.all(cluster.nodes.map(({ address }) =>
    eventually(async () => {
      await using db = await connect(address);
      const entries = await db.scan().toArray();
      return new Map(
        entries.map((
          { key, value },
        ) => [text(key), value.length > 50 ? value.length : text(value)]),
      );
    })
  ));
  for (const other of contents.slice(1)) assertEquals(other, contents[0]);
  assertEquals(recorder.marks.filter((key) => !contents[0].has(key)), []);
  // With these last reads, an order exists only if no write was lost, and no increment made twice.
  for (const key of new Set(recorder.calls.map(({ key }) => key))) {
    await recorder.record(key, "get", undefined, () => contents[0].get(key));
  }
  assertEquals(recorder.violations(), []);
}
