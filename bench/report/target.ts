/** A measured figure beside the bound that it should keep to. */
import { markdownTable } from "./text.ts";

export interface Target {
  /** The workload or operation. */
  subject: string;
  goal: string;
  measured: string;
  /** `undefined` if a run that it needs is missing. */
  met: boolean | undefined;
}

type Bound = (subject: string, figure: number, bound: number, unit: string) => Target;

/** `unit` follows the bound, as in "× tiered's WA" or " ms". A figure of `NaN` is not measured. */
export const atLeast: Bound = (subject, figure, bound, unit) =>
  judge(subject, `≥ ${bound}${unit}`, figure, (value) => value >= bound);

export const atMost: Bound = (subject, figure, bound, unit) =>
  judge(subject, `≤ ${bound}${unit}`, figure, (value) => value <= bound);

function judge(
  subject: string,
  goal: string,
  figure: number,
  holds: (value: number) => boolean,
): Target {
  if (!Number.isFinite(figure)) return { subject, goal, measured: "", met: undefined };
  const met = holds(figure);
  // A near miss must not round to a figure that looks like a pass.
  const digits = holds(Number(figure.toFixed(2))) === met ? 2 : 4;
  return { subject, goal, measured: figure.toFixed(digits), met };
}

export function verdict({ met }: Target): string {
  return met === undefined ? "not measured" : met ? "met" : "**missed**";
}

/** Leaves out the targets that were not measured, and says how many they are. */
export function targetTable(subjectTitle: string, targets: Target[]): string {
  const measured = targets.filter((target) => target.met !== undefined);
  const metCount = measured.filter((target) => target.met).length;
  const rows = measured.map((row) => [row.subject, row.goal, row.measured, verdict(row)]);
  const tally = `${metCount} met, ${measured.length - metCount} missed, ` +
    `${targets.length - measured.length} not measured.`;
  if (rows.length === 0) return tally;
  return `${markdownTable([subjectTitle, "Target", "Measured", "Result"], rows)}\n\n${tally}`;
}
