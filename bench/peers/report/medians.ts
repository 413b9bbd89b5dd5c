import { median } from "../../report/median.ts";
import { ROW_NAMES, type RowName } from "../rows/catalog.ts";
import type { Figures } from "../rows/job.ts";
import { STORE_NAMES, type StoreName } from "../stores/catalog.ts";
import type { Run } from "../trial.ts";

export type FigureName = Exclude<keyof Figures, "cut_short">;

/** Saved runs, looked up by row and store. A figure that was not measured is `NaN`. */
export class Medians {
  constructor(readonly runs: Run[]) {}

  get stores(): StoreName[] {
    return STORE_NAMES.filter((store) => this.runs.some((run) => run.store === store));
  }

  get rows(): RowName[] {
    return ROW_NAMES.filter((row) => this.runs.some((run) => run.row === row));
  }

  of(row: RowName, store: StoreName, figure: FigureName = "per_sec"): number {
    return median(this.#runsOf(row, store).flatMap((run) => run[figure] ?? []));
  }

  wasCutShort(row: RowName, store: StoreName): boolean {
    return this.#runsOf(row, store).some((run) => run.cut_short);
  }

  #runsOf(row: RowName, store: StoreName): Run[] {
    return this.runs.filter((run) => run.row === row && run.store === store);
  }
}
