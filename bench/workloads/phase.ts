/** What a workload is made of. */
import type { Driver } from "./driver.ts";
import type { Random } from "./random.ts";

/** What a workload runs against. */
export interface Setup {
  driver: Driver;
  random: Random;
  /** How many keys the load writes. */
  keys: number;
}

/** A number of calls of one function, which returns a promise only when it writes. */
export interface Stage {
  steps: number;
  /** Operations in all the steps together: a batch counts one for each key, and a scan one. */
  operations: number;
  step(index: number): Promise<void> | void;
}

/** Stages that are timed and reported together. */
export interface Phase {
  name: string;
  stages: Stage[];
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
    const write = stage.step(index);
    if (write !== undefined) await write;
  }
}
