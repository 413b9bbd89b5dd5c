/** Makes the runs: row by row, with the stores taking turns at each. */
import { runChild } from "../child.ts";
import { inTurn } from "../report/results_file.ts";
import { directoryBytes } from "../scratch.ts";
import { type RowName, ROWS } from "./rows/catalog.ts";
import type { Figures, Job, Run, Trial } from "./rows/job.ts";
import { scriptArguments } from "./script.ts";
import type { StoreName } from "./stores/catalog.ts";
import { DB_BENCH_ROWS, runDbBench } from "./stores/rocksdb.ts";

export function planRound(stores: StoreName[], rows: RowName[], round: number): Trial[] {
  return rows.flatMap((row) =>
    inTurn(stores.filter((store) => takesPart(store, row)), round)
      .map((store) => ({ store, row, seed: round + 1 }))
  );
}

function takesPart(store: StoreName, row: RowName): boolean {
  return store === "rocksdb" ? row in DB_BENCH_ROWS : ROWS[row].stores?.includes(store) ?? true;
}

/** The trials of one round, which share each store's loaded directory. */
export class Round {
  readonly #loaded = new Set<StoreName>();

  constructor(
    private readonly scratch: string,
    private readonly size: Pick<Job, "keys" | "seconds">,
  ) {}

  async run(trial: Trial): Promise<Run> {
    const { store, row } = trial;
    if (ROWS[row].loaded && !this.#loaded.has(store)) await this.run({ ...trial, row: "load" });
    const kept = row === "load" || ROWS[row].loaded;
    const directory = `${this.scratch}/${kept ? store : "empty"}`;
    await Deno.mkdir(directory, { recursive: true });
    const figures = await measure({ ...trial, ...this.size, directory });
    const run = { ...trial, seconds: this.size.seconds, ...figures };
    if (row === "load" || row === "random-writes") run.disk_bytes = directoryBytes(directory);
    if (row === "load") this.#loaded.add(store);
    if (kept) syncFiles(directory);
    else await Deno.remove(directory, { recursive: true });
    return run;
  }
}

async function measure(job: Job): Promise<Figures> {
  if (job.store === "rocksdb") return runDbBench(job, ROWS[job.row].loaded ?? false);
  const args = scriptArguments("measure.ts", JSON.stringify(job));
  return JSON.parse(await runChild(Deno.execPath(), args));
}

/** Otherwise the kernel would write one store's pages while the next is being measured. */
function syncFiles(directory: string): void {
  for (const entry of Deno.readDirSync(directory)) {
    if (!entry.isFile) continue;
    using file = Deno.openSync(`${directory}/${entry.name}`, { write: true });
    file.syncSync();
  }
}
