/** The process that runs an application on another store. It takes JSON, and prints its figures. */
import { endChild } from "../child.ts";
import { type ApplicationName, APPLICATIONS, type Scale } from "../workloads/catalog.ts";
import { operationsOf, runSteps } from "../workloads/phase.ts";
import { Random } from "../workloads/random.ts";
import { Stopwatch } from "../workloads/stopwatch.ts";
import type { StoreName } from "./stores/catalog.ts";
import { loadPeer } from "./stores/load.ts";

/** Amethyst's default. */
const CACHE_BYTES = 64 * 2 ** 20;

export interface ApplicationJob extends Omit<Scale, "valueBytes"> {
  store: StoreName;
  workload: ApplicationName;
  directory: string;
}

const { store, workload, directory, seed, ...scale }: ApplicationJob = JSON.parse(Deno.args[0]);
const openPeer = await loadPeer(store);
const peer = await openPeer(directory, { cacheBytes: CACHE_BYTES, sync: false, binaryKeys: false });
const plan = APPLICATIONS[workload]({ ...scale, peer, random: new Random(seed) });
const stopwatch = new Stopwatch();
for (const stage of plan.phases.flatMap((phase) => phase.stages)) await runSteps(stage);
await peer.close();
const { elapsedSec, cpuSec } = stopwatch;
console.log(JSON.stringify({
  ops_per_sec: operationsOf(plan) / elapsedSec,
  total_duration_sec: elapsedSec,
  cpu_sec: cpuSec,
}));
endChild();
