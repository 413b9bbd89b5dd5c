/** Makes one run in its own process. */
import { fileURLToPath } from "node:url";
import { runDeno } from "../child.ts";
import { confinedTo } from "../cores.ts";
import { scriptArguments } from "../peers/script.ts";
import { inScratchDirectory } from "../scratch.ts";
import type { PhaseResult, Sample, WorkloadResult } from "../workloads/result.ts";
import { isOtherStore, SETTINGS, type Trial } from "./plan.ts";

const TIMES = ["ops_per_sec", "total_duration_sec", "cpu_sec"] as const;
/** Other stores do not report these. */
const STORE_FIGURES = [
  "physical_bytes",
  "write_amplification",
  "read_amplification",
  "space_amplification",
  "switches_to_leveled",
  "switches_to_tiered",
  "leveled_share",
] as const;

/** What is saved of a run. */
export interface Run
  extends
    Trial,
    Pick<WorkloadResult, typeof TIMES[number]>,
    Partial<Pick<WorkloadResult, typeof STORE_FIGURES[number]>> {
  phases?: Pick<PhaseResult, "name" | "duration_sec" | "leveled_share">[];
  /** Only for the run that is drawn as a map. */
  timeline?: Sample[];
}

export function runTrial(trial: Trial, keys: number, lane: number): Promise<Run> {
  const launcher = confinedTo(trial.cores, lane);
  const run = isOtherStore(trial.strategy) ? runOtherStore : runAmethyst;
  return inScratchDirectory((directory) => run(trial, keys, directory, launcher));
}

async function runOtherStore(
  trial: Trial,
  keys: number,
  directory: string,
  launcher: string[],
): Promise<Run> {
  const { strategy: store, workload, seed, read_share: readShare } = trial;
  const job = JSON.stringify({ store, workload, seed, readShare, keys, directory });
  return {
    ...trial,
    ...JSON.parse(await runDeno(scriptArguments("application.ts", job), { launcher })),
  };
}

async function runAmethyst(
  trial: Trial,
  keys: number,
  directory: string,
  launcher: string[],
): Promise<Run> {
  const path = `${directory}/result.json`;
  await runDeno([
    "run",
    "-A",
    fileURLToPath(new URL("../workload.ts", import.meta.url)),
    `--workload=${trial.workload}`,
    `--read-share=${trial.read_share ?? 0}`,
    `--strategy=${trial.strategy}`,
    `--seed=${trial.seed}`,
    `--keys=${keys}`,
    `--out=${path}`,
    ...SETTINGS[trial.setting].flags,
  ], { launcher });
  const result: WorkloadResult = JSON.parse(await Deno.readTextFile(path));
  const isMapped = trial.workload === "day-night" && trial.strategy === "adaptive" &&
    trial.setting === "defaults" && trial.seed === 1;
  return {
    ...trial,
    ...pick(result, [...TIMES, ...STORE_FIGURES]),
    phases: result.phases.map((phase) => pick(phase, ["name", "duration_sec", "leveled_share"])),
    timeline: isMapped ? result.timeline : undefined,
  };
}

function pick<Whole, Name extends keyof Whole>(
  whole: Whole,
  names: readonly Name[],
): Pick<Whole, Name> {
  return Object.fromEntries(names.map((name) => [name, whole[name]])) as Pick<Whole, Name>;
}
