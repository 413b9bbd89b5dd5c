/** Medians of runs. */
import { median } from "../report/median.ts";
import { WORKLOAD_NAMES } from "../workloads/catalog.ts";
import { type Case, type Contestant, sameCase } from "./plan.ts";
import type { Run } from "./runs.ts";

export type Figure = (run: Run) => number | undefined;
export const throughput: Figure = (run) => run.ops_per_sec;

/** The runs of one case. A figure of a contestant that has none is `NaN`. */
export class Contest {
  readonly runs: Run[];

  constructor(allRuns: Run[], readonly of: Case) {
    this.runs = allRuns.filter((run) => sameCase(run, of));
  }

  /** One for each case that these runs have, in the order of the catalog. */
  static all(runs: Run[]): Contest[] {
    const place = (run: Run): number =>
      WORKLOAD_NAMES.indexOf(run.workload) + (run.read_share ?? 0);
    return runs.filter((run, at) => runs.findIndex((other) => sameCase(run, other)) === at)
      .sort((a, b) => place(a) - place(b)).map((run) => new Contest(runs, run));
  }

  median(contestant: Contestant, figure: Figure): number {
    const runs = this.runs.filter((run) => run.strategy === contestant);
    return median(runs.map((run) => figure(run) ?? NaN));
  }

  /** Adaptive's throughput as a multiple of the better fixed strategy's. */
  speedup(): number {
    const better = Math.max(this.median("tiered", throughput), this.median("leveled", throughput));
    return this.median("adaptive", throughput) / better;
  }
}
