/** Runs one workload on a new store, and measures it. */
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { open, type Options, type Store } from "../../mod.ts";
import { directoryBytes } from "../scratch.ts";
import { planWorkload, type Scale, type WorkloadName } from "./catalog.ts";
import { type LeveledShare, leveledShare, strategyMap } from "./key_space.ts";
import { operationsOf, type Phase, type Plan, runSteps } from "./phase.ts";
import { type PhaseResult, phaseResult, type Sample, storeFigures } from "./result.ts";
import type { WorkloadResult } from "./result.ts";
import { Stopwatch } from "./stopwatch.ts";

const SAMPLES = 100;
const BANDS_PER_REGION = 10;
/** Maps are made on the clock, so only where the roles of the keys change. */
const MAPPED: WorkloadName[] = ["day-night", "flip"];

export interface RunOptions extends Scale {
  workload: WorkloadName;
  /** What the result calls the engine. */
  label: string;
  store: Options;
  /** How long to leave the store alone, off the clock, before its space is measured. */
  idleSeconds: number;
  onProgress?(phase: string, doneShare: number): void;
}

/** Throws if a read does not return the latest write. The directory must hold no store yet. */
export async function runWorkload(directory: string, options: RunOptions): Promise<WorkloadResult> {
  await using store = await open(directory, options.store);
  const plan = planWorkload(options.workload, store, options);
  const run = new Run(store, plan, options);
  const phases: PhaseResult[] = [];
  for (const phase of plan.phases) phases.push(await run.measure(phase));

  const settleStartSec = run.stopwatch.elapsedSec;
  options.onProgress?.("settle", 1);
  // Without the flush, the totals would miss whatever the memtable still held.
  await store.flush();
  await store.settle();
  const { elapsedSec, cpuSec } = run.stopwatch;
  const stats = store.stats();
  const leveledAtEnd = run.leveledShare();

  options.onProgress?.("idle", 1);
  await sleep(options.idleSeconds * 1000);
  const diskBytes = directoryBytes(directory);
  const liveBytes = plan.liveBytes?.() ?? await compactedBytes(store, directory, options);
  return {
    engine: options.label,
    workload: options.workload,
    num_keys: options.keys,
    value_size: options.valueBytes,
    total_operations: run.operations,
    total_duration_sec: elapsedSec,
    cpu_sec: cpuSec,
    settle_sec: elapsedSec - settleStartSec,
    idle_sec: options.idleSeconds,
    ops_per_sec: run.operations / elapsedSec,
    ...storeFigures(stats, liveBytes, diskBytes),
    phases,
    leveled_share: leveledAtEnd,
    timeline: run.timeline,
  };
}

/** What compressed and expiring entries take can only be measured. That is slow, so 0 unless idled. */
async function compactedBytes(
  store: Store,
  directory: string,
  options: RunOptions,
): Promise<number> {
  if (options.idleSeconds === 0) return 0;
  await store.compact();
  await store.settle();
  return directoryBytes(directory);
}

/** Samples are taken by operation count, so that every strategy pays for the same number. */
class Run {
  readonly operations: number;
  readonly timeline: Sample[] = [];
  readonly stopwatch = new Stopwatch();
  #done = 0;

  constructor(
    private readonly store: Store,
    private readonly plan: Plan,
    private readonly options: RunOptions,
  ) {
    this.operations = operationsOf(plan);
  }

  leveledShare(): LeveledShare | undefined {
    const { regions } = this.plan;
    return regions.length > 0 ? leveledShare(this.store.stats().segments, regions) : undefined;
  }

  async measure({ name, stages }: Phase): Promise<PhaseResult> {
    const before = this.store.stats().totals;
    const doneBefore = this.#done;
    const startSec = this.stopwatch.elapsedSec;
    for (const stage of stages) {
      const slices = Math.ceil(SAMPLES * stage.operations / this.operations);
      const sliceSteps = Math.ceil(stage.steps / slices);
      for (let first = 0; first < stage.steps; first += sliceSteps) {
        const end = Math.min(stage.steps, first + sliceSteps);
        await runSteps(stage, first, end);
        await this.#sample(name, this.#done + Math.round(stage.operations * end / stage.steps));
      }
      this.#done += stage.operations;
    }
    const durationSec = this.stopwatch.elapsedSec - startSec;
    return {
      ...phaseResult(name, this.#done - doneBefore, durationSec, before, this.store.stats().totals),
      leveled_share: this.leveledShare(),
    };
  }

  async #sample(phase: string, operations: number): Promise<void> {
    const { store, plan: { regions }, options: { workload, onProgress } } = this;
    const strategies = MAPPED.includes(workload)
      ? strategyMap(store.stats().segments, regions, BANDS_PER_REGION)
      : undefined;
    this.timeline.push({ operations, elapsed_sec: this.stopwatch.elapsedSec, strategies });
    onProgress?.(phase, operations / this.operations);
    // Ctrl-C is delivered by the event loop, which a phase of getSync never turns.
    await setImmediate();
  }
}
