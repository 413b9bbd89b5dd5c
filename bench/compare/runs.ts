/** Makes one run in its own process, and takes medians of many. */
import { fileURLToPath } from "node:url";
import { runDeno } from "../child.ts";
import { median } from "../report/median.ts";
import { inScratchDirectory } from "../scratch.ts";
import type { WorkloadName } from "../workloads/catalog.ts";
import type { PhaseResult, Sample, WorkloadResult } from "../workloads/result.ts";
import { sameCase, type SettingName, SETTINGS, type StrategyName, type Trial } from "./plan.ts";

const KEPT_FIGURES = [
  "ops_per_sec",
  "write_amplification",
  "read_amplification",
  "space_amplification",
  "switches_to_leveled",
  "switches_to_tiered",
  "leveled_share",
] as const;

/** What is saved of a run: enough for the tables and the charts. */
export interface Run extends Trial, Pick<WorkloadResult, typeof KEPT_FIGURES[number]> {
  phases: Pick<PhaseResult, "name" | "duration_sec" | "ops_per_sec" | "leveled_share">[];
  /** Only for adaptive on flip. */
  timeline?: Sample[];
}

export function runTrial(trial: Trial, keys: number): Promise<Run> {
  return inScratchDirectory(async (directory) => {
    const path = `${directory}/result.json`;
    await runDeno([
      "run",
      "-A",
      fileURLToPath(new URL("../workload.ts", import.meta.url)),
      `--workload=${trial.workload}`,
      `--strategy=${trial.strategy}`,
      `--seed=${trial.seed}`,
      `--keys=${keys}`,
      `--out=${path}`,
      ...SETTINGS[trial.setting].flags,
    ]);
    const result: WorkloadResult = JSON.parse(await Deno.readTextFile(path));
    const mapped = trial.workload === "flip" && trial.strategy === "adaptive";
    return {
      ...trial,
      ...pick(result, KEPT_FIGURES),
      phases: result.phases
        .map((phase) => pick(phase, ["name", "duration_sec", "ops_per_sec", "leveled_share"])),
      timeline: mapped ? result.timeline : undefined,
    };
  });
}

export type Figure = (run: Run) => number;
export const throughput: Figure = (run) => run.ops_per_sec;
export const writeAmplification: Figure = (run) => run.write_amplification;
export const readAmplification: Figure = (run) => run.read_amplification;
export const spaceAmplification: Figure = (run) => run.space_amplification;

/** The runs of one workload under one setting. A figure of a strategy that has none is `NaN`. */
export class Contest {
  constructor(
    private readonly allRuns: Run[],
    readonly setting: SettingName,
    readonly workload: WorkloadName,
  ) {}

  get hasRuns(): boolean {
    return this.allRuns.some((run) => sameCase(run, { ...this, strategy: run.strategy }));
  }

  runsOf(strategy: StrategyName): Run[] {
    return this.allRuns.filter((run) => sameCase(run, { ...this, strategy }));
  }

  median(strategy: StrategyName, figure: Figure): number {
    return median(this.runsOf(strategy).map(figure));
  }

  /** Adaptive's figure as a multiple of a fixed strategy's. */
  against(strategy: StrategyName, figure: Figure): number {
    return this.median("adaptive", figure) / this.median(strategy, figure);
  }

  /** Adaptive's throughput as a multiple of the better fixed strategy's. */
  speedup(): number {
    return Math.min(this.against("tiered", throughput), this.against("leveled", throughput));
  }
}

function pick<Whole, Name extends keyof Whole>(
  whole: Whole,
  names: readonly Name[],
): Pick<Whole, Name> {
  return Object.fromEntries(names.map((name) => [name, whole[name]])) as Pick<Whole, Name>;
}
