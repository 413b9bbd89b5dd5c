/** Results that are saved run by run, so that a long benchmark can be stopped and taken up again. */
import { dirname } from "node:path";
import { type Flags, UsageError } from "../../cli/flags.ts";
import { describeMachine } from "./machine.ts";

export const OUT_FLAG = {
  out: {
    type: "string",
    default: "docs",
    placeholder: "DIR",
    help: "Write JSON to DIR/results and any charts to DIR/images",
  },
} as const satisfies Flags;

export const RESULTS_FLAGS = {
  runs: { type: "integer", default: 3, min: 1, help: "Runs behind each median" },
  resume: { type: "boolean", help: "Keep the saved runs, and make only those that are missing" },
  redraw: { type: "boolean", help: "Run nothing: make the tables and charts from the saved runs" },
  ...OUT_FLAG,
} as const satisfies Flags;

export interface Results<Run> {
  machine: string;
  keys: number;
  runs: Run[];
}

export function readResults<Run>(path: string): Results<Run> {
  try {
    const results = JSON.parse(Deno.readTextFileSync(path));
    if (!Array.isArray(results?.runs)) throw new Error("it has no list of runs");
    return results;
  } catch (cause) {
    const advice = "Choose another --out, or make the file anew.";
    throw new UsageError(`Cannot read "${path}": ${(cause as Error).message}. ${advice}`, {
      cause,
    });
  }
}

/** The saved runs that `keep` accepts. Figures from another machine or size are never mixed in. */
export function continueResults<Run>(
  path: string,
  keys: number | undefined,
  keep: (run: Run) => boolean,
): { machine: string; keys?: number; runs: Run[] } {
  const fresh = { machine: describeMachine(), keys, runs: [] };
  let saved: Results<Run>;
  try {
    saved = readResults(path);
  } catch (error) {
    if ((error as Error).cause instanceof Deno.errors.NotFound) return fresh;
    throw error;
  }
  const runs = saved.runs.filter(keep);
  if (saved.keys !== keys || (runs.length > 0 && saved.machine !== fresh.machine)) {
    const origin = (of: { machine: string; keys?: number }): string =>
      `${of.keys === undefined ? "runs" : `runs of ${of.keys} keys`} on ${of.machine}`;
    throw new UsageError(
      `"${path}" holds ${origin(saved)}, which do not compare with ${origin(fresh)}. ` +
        "Choose another --out, or remove the file.",
    );
  }
  return { ...fresh, runs };
}

/** One run to a line, with fractions cut to five digits. */
export function writeResults<Saved extends { machine: string; runs: unknown[] }>(
  path: string,
  { runs, ...header }: Saved,
): void {
  const shorten = (_name: string, value: unknown): unknown =>
    typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(5)) : value;
  const lines = runs.map((run) => JSON.stringify(run, shorten));
  Deno.mkdirSync(dirname(path), { recursive: true });
  // By rename, so that an interrupt cannot cost the runs saved so far.
  Deno.writeTextFileSync(
    `${path}.new`,
    `${JSON.stringify(header).slice(0, -1)},"runs":[\n${lines.join(",\n")}\n]}\n`,
  );
  Deno.renameSync(`${path}.new`, path);
}

/** The contestants in the order for one round: each goes first in turn. */
export function inTurn<Contestant>(contestants: Contestant[], round: number): Contestant[] {
  return contestants.map((_, place) => contestants[(place + round) % contestants.length]);
}
