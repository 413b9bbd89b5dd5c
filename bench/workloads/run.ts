/** Runs one workload on a new store, and measures it. */
import { setImmediate } from "node:timers/promises";
import { open, type Options, type Store } from "../../mod.ts";
import { directoryBytes } from "../scratch.ts";
import { type WorkloadName, WORKLOADS } from "./catalog.ts";
import { Driver } from "./driver.ts";
import { leveledShare, strategyMap } from "./key_space.ts";
import { type Phase, runSteps } from "./phase.ts";
import { Random } from "./random.ts";
import { KEY_BYTES } from "./records.ts";
import { type PhaseResult, phaseResult, type Sample, storeFigures } from "./result.ts";
import type { WorkloadResult } from "./result.ts";

const SAMPLES = 100;
const MAP_BANDS = 50;

export interface RunOptions {
  workload: WorkloadName;
  /** What the result calls the engine. */
  label: string;
  keys: number;
  valueBytes: number;
  seed: number;
  store: Options;
  onProgress?(phase: string, doneShare: number): void;
}

/** Throws if a read does not return the latest write. The directory must hold no store yet. */
export async function runWorkload(directory: string, options: RunOptions): Promise<WorkloadResult> {
  const { keys, valueBytes, seed } = options;
  await using store = await open(directory, options.store);
  const driver = new Driver(store, valueBytes, seed);
  const plan = WORKLOADS[options.workload]({ driver, random: new Random(seed), keys });
  const run = new Run(store, plan, options);
  const phases: PhaseResult[] = [];
  for (const phase of plan) phases.push(await run.measure(phase));

  const settleStartSec = run.elapsedSec();
  options.onProgress?.("settle", 1);
  // Without the flush, the totals would miss whatever the memtable still held.
  await store.flush();
  await store.settle();
  const durationSec = run.elapsedSec();
  const stats = store.stats();
  await store.close();
  return {
    engine: options.label,
    workload: options.workload,
    num_keys: keys,
    value_size: valueBytes,
    total_operations: run.operations,
    total_duration_sec: durationSec,
    settle_sec: durationSec - settleStartSec,
    ops_per_sec: run.operations / durationSec,
    ...storeFigures(stats, driver.keys * (KEY_BYTES + valueBytes), directoryBytes(directory)),
    phases,
    leveled_share: run.hasHalves ? leveledShare(stats.segments, keys) : undefined,
    timeline: run.timeline,
  };
}

/** Samples are taken by operation count, so that every strategy pays for the same number. */
class Run {
  readonly operations: number;
  readonly hasHalves: boolean;
  readonly timeline: Sample[] = [];
  readonly #store: Store;
  readonly #options: RunOptions;
  readonly #startMs = performance.now();
  #done = 0;

  constructor(store: Store, plan: Phase[], options: RunOptions) {
    this.#store = store;
    this.#options = options;
    this.operations = plan.flatMap((phase) => phase.stages)
      .reduce((sum, stage) => sum + stage.operations, 0);
    this.hasHalves = options.workload === "split" || options.workload === "flip";
  }

  elapsedSec(): number {
    return (performance.now() - this.#startMs) / 1000;
  }

  async measure({ name, stages }: Phase): Promise<PhaseResult> {
    const before = this.#store.stats().totals;
    const doneBefore = this.#done;
    const startSec = this.elapsedSec();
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
    const durationSec = this.elapsedSec() - startSec;
    const { totals, segments } = this.#store.stats();
    return {
      ...phaseResult(name, this.#done - doneBefore, durationSec, before, totals),
      leveled_share: this.hasHalves ? leveledShare(segments, this.#options.keys) : undefined,
    };
  }

  async #sample(phase: string, operations: number): Promise<void> {
    const strategies = this.hasHalves
      ? strategyMap(this.#store.stats().segments, this.#options.keys, MAP_BANDS)
      : undefined;
    this.timeline.push({ operations, elapsed_sec: this.elapsedSec(), strategies });
    this.#options.onProgress?.(phase, operations / this.operations);
    // Ctrl-C is delivered by the event loop, which a phase of getSync never turns.
    await setImmediate();
  }
}
