/** What a workload is made of. */
import type { Eventually, Peer } from "../peers/stores/peer.ts";
import type { Driver } from "./driver.ts";
import type { Region } from "./key_space.ts";
import type { Random } from "./random.ts";

/** What a synthetic workload runs against. */
export interface Setup {
  driver: Driver;
  random: Random;
  /** How many keys the load writes. */
  keys: number;
}

/** What an application runs against. */
export interface ApplicationSetup {
  peer: Peer;
  random: Random;
  /** N, by which every size is scaled. */
  keys: number;
  /** The share of `app`'s operations that are reads. */
  readShare: number;
}

/** A number of calls of one function, which returns a promise only where the store does. */
export interface Stage {
  steps: number;
  /** Operations in all the steps together: a batch counts one for each key, and a scan one. */
  operations: number;
  step(index: number): Eventually<unknown>;
}

/** Stages that are timed and reported together. */
export interface Phase {
  name: string;
  stages: Stage[];
}

export interface Plan {
  phases: Phase[];
  /** The key ranges whose strategies are worth a map, in key order. */
  regions: Region[];
}

export function operationsOf({ phases }: Plan): number {
  return phases.flatMap((phase) => phase.stages).reduce((sum, stage) => sum + stage.operations, 0);
}

/** A stage with one operation in each step. */
export function repeat(times: number, step: Stage["step"]): Stage {
  const steps = Math.ceil(times);
  return { steps, operations: steps, step };
}

/** Runs a stage's steps from `first` up to `end`: by default, all of them. */
export async function runSteps(stage: Stage, first = 0, end = stage.steps): Promise<void> {
  for (let index = first; index < end; index++) {
    // Awaiting a synchronous read would add a turn of the microtask queue to its cost.
    const outcome = stage.step(index);
    if (outcome instanceof Promise) await outcome;
  }
}
