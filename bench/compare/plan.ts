/** What is compared: contestants, in cases. */
import { inTurn } from "../report/results_file.ts";
import { isApplication, type WorkloadName } from "../workloads/catalog.ts";

export const STRATEGIES = ["adaptive", "tiered", "leveled"] as const;
/** They run only the applications, and have no settings. */
export const OTHER_STORES = ["classic-level", "rocksdb-js"] as const;
export const CONTESTANTS = [...STRATEGIES, ...OTHER_STORES] as const;
export type Contestant = typeof CONTESTANTS[number];

const NO_FILTERS = ["--bloom-bits=0", "--memtable-bytes=4MiB"];

export const SETTINGS = {
  "defaults": { title: "Default options", flags: [] },
  "idle": { title: "Default options, and then a minute idle", flags: ["--idle-seconds=60"] },
  "no-filters": { title: "Filters off, 4 MiB memtable", flags: NO_FILTERS },
  "4096-entries": {
    title: "Filters off, a flush every 4,096 entries",
    flags: [...NO_FILTERS, "--memtable-entries=4096"],
  },
};
export type SettingName = keyof typeof SETTINGS;
export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

export interface Case {
  setting: SettingName;
  cores: number;
  workload: WorkloadName;
  /** Only for app. */
  read_share?: number;
}

/** One run to make. The contestants of a round share a seed, and so do the same operations. */
export interface Trial extends Case {
  strategy: Contestant;
  seed: number;
}

export interface Choices {
  settings: SettingName[];
  cores: number[];
  workloads: WorkloadName[];
  readShares: number[];
  contestants: Contestant[];
  rounds: number;
}

/** Interleaves the contestants, so that a slow spell of the machine falls on all of them. */
export function planTrials(choices: Choices): Trial[] {
  return Array.from(
    { length: choices.rounds },
    (_, round) =>
      planCases(choices).flatMap((one) =>
        inTurn(choices.contestants.filter((contestant) => takesPart(contestant, one)), round)
          .map((strategy) => ({ ...one, strategy, seed: round + 1 }))
      ),
  ).flat();
}

export function isOtherStore(contestant: Contestant): contestant is typeof OTHER_STORES[number] {
  return OTHER_STORES.some((store) => store === contestant);
}

export function sameCase(a: Case, b: Case): boolean {
  return a.setting === b.setting && a.cores === b.cores && caseName(a) === caseName(b);
}

/** Whether two trials go into the same median. */
export function sameMedian(a: Trial, b: Trial): boolean {
  return sameCase(a, b) && a.strategy === b.strategy;
}

export function caseName({ workload, read_share }: Case): string {
  return read_share === undefined
    ? workload
    : `${workload}, ${Math.round(read_share * 1000) / 10}% reads`;
}

function planCases({ settings, cores, workloads, readShares }: Choices): Case[] {
  const mixes = workloads.flatMap((workload): Pick<Case, "workload" | "read_share">[] =>
    workload === "app" ? readShares.map((read_share) => ({ workload, read_share })) : [{ workload }]
  );
  return settings.flatMap((setting) =>
    cores.flatMap((cores) => mixes.map((mix) => ({ setting, cores, ...mix })))
  );
}

function takesPart(contestant: Contestant, { setting, workload }: Case): boolean {
  if (isOtherStore(contestant)) return setting === "defaults" && isApplication(workload);
  return setting !== "4096-entries" || workload === "shift";
}
