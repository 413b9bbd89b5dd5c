/** What is compared: three strategies, on each workload, under each setting. */
import { inTurn } from "../report/results_file.ts";
import type { WorkloadName } from "../workloads/catalog.ts";

export const STRATEGIES = ["adaptive", "tiered", "leveled"] as const;
export type StrategyName = typeof STRATEGIES[number];

const NO_FILTERS = ["--bloom-bits=0", "--memtable-bytes=4MiB"];

export const SETTINGS = {
  "no-filters": { title: "Filters off, 4 MiB memtable", flags: NO_FILTERS },
  "defaults": { title: "Default options", flags: [] },
  "4096-entries": {
    title: "Filters off, a flush every 4,096 entries",
    flags: [...NO_FILTERS, "--memtable-entries=4096"],
  },
};
export type SettingName = keyof typeof SETTINGS;
export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

/** One run to make. The strategies of a round share a seed, and so do the same operations. */
export interface Trial {
  setting: SettingName;
  workload: WorkloadName;
  strategy: StrategyName;
  seed: number;
}

/** Interleaves the strategies, so that a slow spell of the machine falls on all of them. */
export function planTrials(
  settings: SettingName[],
  workloads: WorkloadName[],
  strategies: StrategyName[],
  rounds: number,
): Trial[] {
  const trials: Trial[] = [];
  for (const setting of settings) {
    for (const workload of workloads) {
      if (setting === "4096-entries" && workload !== "shift") continue;
      for (let round = 0; round < rounds; round++) {
        for (const strategy of inTurn(strategies, round)) {
          trials.push({ setting, workload, strategy, seed: round + 1 });
        }
      }
    }
  }
  return trials;
}

/** Whether two trials go into the same median. */
export function sameCase(a: Omit<Trial, "seed">, b: Omit<Trial, "seed">): boolean {
  return a.setting === b.setting && a.workload === b.workload && a.strategy === b.strategy;
}
