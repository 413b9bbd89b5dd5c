/** Makes the runs: row by row, with the stores taking turns at each. */
import { existsSync } from "node:fs";
import { runDeno } from "../child.ts";
import { inTurn } from "../report/results_file.ts";
import { ROW_NAMES, type RowName, ROWS } from "./rows/catalog.ts";
import { entriesAt, type Figures, type Job } from "./rows/job.ts";
import { scriptArguments } from "./script.ts";
import { SHAPES } from "./shapes/catalog.ts";
import { saveDataset } from "./shapes/dataset.ts";
import type { StoreName } from "./stores/catalog.ts";
import type { Run, Trial } from "./trial.ts";

export function planRound(stores: StoreName[], rows: RowName[], round: number): Trial[] {
  return rows.flatMap((row) =>
    inTurn(stores.filter((store) => ROWS[row].stores?.includes(store) ?? true), round)
      .map((store) => ({ store, row, seed: round + 1 }))
  );
}

/** Runs trials in one directory. It makes a shape's data once, and loads a store once a round. */
export class Runner {
  /** Which load, of which round, the kept stores hold. */
  #keptLoad = "";

  constructor(
    private readonly scratch: string,
    private readonly size: Pick<Job, "keys" | "seconds">,
  ) {}

  async run(trial: Trial): Promise<Run> {
    const { loadedBy } = ROWS[trial.row];
    const isLoad = ROW_NAMES.some((row) => ROWS[row].loadedBy === trial.row);
    const kept = isLoad || loadedBy !== undefined;
    if (kept) this.#keepOnly(`${this.scratch}/${loadedBy ?? trial.row}-${trial.seed}`);
    const directory = kept ? `${this.#keptLoad}/${trial.store}` : `${this.scratch}/empty`;
    if (loadedBy && !existsSync(directory)) await this.run({ ...trial, row: loadedBy });
    await Deno.mkdir(directory, { recursive: true });
    const datasetPath = await this.#datasetFor(trial.row);
    const job: Trial & Job = { ...trial, ...this.size, directory, datasetPath };
    const output = await runDeno(scriptArguments("measure.ts", JSON.stringify(job)));
    if (kept) syncFiles(directory);
    else await Deno.remove(directory, { recursive: true });
    return { ...trial, seconds: this.size.seconds, ...JSON.parse(output) as Figures };
  }

  /** The rows that read a load follow it, so the stores of the one before are done with. */
  #keepOnly(load: string): void {
    if (this.#keptLoad && this.#keptLoad !== load) {
      Deno.removeSync(this.#keptLoad, { recursive: true });
    }
    this.#keptLoad = load;
  }

  async #datasetFor(row: RowName): Promise<string> {
    const { shape } = ROWS[row];
    const path = `${this.scratch}/${shape}.data`;
    if (shape && !existsSync(path)) {
      await saveDataset(path, SHAPES[shape], entriesAt(this.size.keys, SHAPES[shape].entries));
      syncFiles(this.scratch);
    }
    return path;
  }
}

/** Otherwise the kernel would write one store's pages while the next is being measured. */
function syncFiles(directory: string): void {
  for (const entry of Deno.readDirSync(directory)) {
    if (!entry.isFile) continue;
    using file = Deno.openSync(`${directory}/${entry.name}`, { write: true });
    file.syncSync();
  }
}
