/** What is planned, and what is saved. */
import type { RowName } from "./rows/catalog.ts";
import type { Figures, Job } from "./rows/job.ts";
import type { StoreName } from "./stores/catalog.ts";

/** One run of one row on one store. */
export interface Trial {
  store: StoreName;
  row: RowName;
  seed: number;
}

export type Run = Trial & Figures & Pick<Job, "seconds">;
