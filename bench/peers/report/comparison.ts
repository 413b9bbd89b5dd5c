/** The figures, store beside store. Rates and sizes have their ratio to classic-level's. */
import { markdownTable, rounded } from "../../report/text.ts";
import { MIB, type RowName, ROWS } from "../rows/catalog.ts";
import { SHAPE_NAMES, SHAPES } from "../shapes/catalog.ts";
import { type StoreName, STORES } from "../stores/catalog.ts";
import { latency } from "./latency.ts";
import type { FigureName, Medians } from "./medians.ts";

export type Line = [title: string, row: RowName];

const BASELINE: StoreName = "classic-level";

const CUT_SHORT = "† Stopped at the time limit of 10 s for each million keys, so its store was " +
  "smaller than the others.";

const DISK_LINES: Line[] = [
  ...SHAPE_NAMES.flatMap((shape): Line[] => [
    [`${SHAPES[shape].title}, once closed`, `${shape}-writes`],
    [`${SHAPES[shape].title}, reopened and at rest`, `${shape}-gets`],
  ]),
  ["After random writes", "random-writes"],
  ["After the sequential load", "load"],
];

/** Paragraphs of Markdown. */
export function comparison(medians: Medians): string[] {
  const rates = medians.rows.filter((row) => !row.startsWith("latency"))
    .sort((a, b) => Number("server" in ROWS[a]) - Number("server" in ROWS[b]))
    .map((row): Line => [ROWS[row].title, row]);
  return [
    ...sideBySide(medians, "Thousands a second", rates, "per_sec", 1000),
    ...sideBySide(medians, "MiB on disk", DISK_LINES, "disk_bytes", MIB),
    ...(medians.runs.some((run) => run.cut_short) ? [CUT_SHORT] : []),
    ...latency(medians),
  ];
}

/** A table of the lines that were measured, or none. */
export function sideBySide(
  medians: Medians,
  heading: string,
  lines: Line[],
  figure: FigureName,
  unit: number,
): string[] {
  const cell = (row: RowName, store: StoreName): string => {
    const value = medians.of(row, store, figure);
    const ratio = store === BASELINE ? NaN : value / medians.of(row, BASELINE, figure);
    return rounded(value / unit) + (Number.isFinite(ratio) ? ` (${ratio.toFixed(2)}×)` : "") +
      (medians.wasCutShort(row, store) ? " †" : "");
  };
  const { stores, rows } = medians;
  const body = lines.filter(([, row]) => rows.includes(row))
    .map(([title, row]) => [title, ...stores.map((store) => cell(row, store))]);
  if (body.length === 0) return [];
  return [markdownTable([heading, ...stores.map((store) => STORES[store].title)], body)];
}
