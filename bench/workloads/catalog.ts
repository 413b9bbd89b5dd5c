/** Every workload, by name. */
import type { Store } from "../../mod.ts";
import { asPeer } from "../peers/stores/amethyst.ts";
import { app, dayNight } from "./applications/application.ts";
import { mixgraph } from "./applications/mixgraph.ts";
import { Driver } from "./driver.ts";
import { halves } from "./key_space.ts";
import type { Plan } from "./phase.ts";
import { Random } from "./random.ts";
import { KEY_BYTES } from "./records.ts";
import { SYNTHETIC } from "./synthetic.ts";

/** These run on other stores too. */
export const APPLICATIONS = { app, "day-night": dayNight, mixgraph };

export type ApplicationName = keyof typeof APPLICATIONS;
export type WorkloadName = ApplicationName | keyof typeof SYNTHETIC;
export const APPLICATION_NAMES = Object.keys(APPLICATIONS) as ApplicationName[];
export const WORKLOAD_NAMES = [...APPLICATION_NAMES, ...Object.keys(SYNTHETIC)] as WorkloadName[];

export interface Scale {
  keys: number;
  /** Of a synthetic workload. Applications have their own. */
  valueBytes: number;
  readShare: number;
  seed: number;
}

export function isApplication(workload: WorkloadName): workload is ApplicationName {
  return workload in APPLICATIONS;
}

/** With `liveBytes` where the workload knows what its latest writes would take on disk. */
export function planWorkload(
  workload: WorkloadName,
  store: Store,
  { keys, valueBytes, readShare, seed }: Scale,
): Plan & { liveBytes?: () => number } {
  const random = new Random(seed);
  if (isApplication(workload)) {
    return APPLICATIONS[workload]({ peer: asPeer(store), random, keys, readShare });
  }
  const driver = new Driver(store, valueBytes, seed);
  return {
    phases: SYNTHETIC[workload]({ driver, random, keys }),
    regions: workload === "split" || workload === "flip" ? halves(keys) : [],
    liveBytes: () => driver.keys * (KEY_BYTES + valueBytes),
  };
}
