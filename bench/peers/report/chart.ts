/** The comparison as a picture: a panel of bars for each operation. */
import { type Chart, CHART_WIDTH, INK, VIOLET } from "../../report/chart.ts";
import type { Results } from "../../report/results_file.ts";
import { count, rounded } from "../../report/text.ts";
import { ROWS } from "../rows/catalog.ts";
import { STORES } from "../stores/catalog.ts";
import type { Run } from "../trial.ts";
import { Medians } from "./medians.ts";

const PANELS_ACROSS = 3;
const PANEL_WIDTH = (CHART_WIDTH - 16) / PANELS_ACROSS;
const BAR_HEIGHT = 19;
const GREY = "#a8b1bb";

/** `undefined` if the runs hold nothing to compare. */
export function throughputChart({ keys, runs }: Results<Run>): Chart | undefined {
  const medians = new Medians(runs);
  const { stores } = medians;
  // A shape has three panels, which fill one line.
  const rows = medians.rows.filter((row) =>
    ROWS[row].shape ? row !== "hashes-cached" : !ROWS[row].stores
  );
  if (rows.length === 0 || stores.length < 2) return undefined;
  const height = stores.length * BAR_HEIGHT;
  const corners = rows.map((_, panel) => ({
    left: 16 + (panel % PANELS_ACROSS) * PANEL_WIDTH,
    top: 76 + Math.floor(panel / PANELS_ACROSS) * (height + 48),
  }));
  return {
    title: "Amethyst beside its peers",
    subtitle: "Thousands a second, each panel to its own scale. " +
      `Where no data is named: ${count(keys)} keys, 256 B values.`,
    height: corners.at(-1)!.top + height + 44,
    captions: rows.map((row, panel) => ({ text: ROWS[row].title, ...corners[panel] })),
    option: {
      grid: corners.map(({ left, top }) => ({
        left: left + 90,
        top: top + 26,
        width: PANEL_WIDTH - 145,
        height,
      })),
      xAxis: rows.map((_, gridIndex) => ({ gridIndex, show: false, max: "dataMax" })),
      yAxis: rows.map((_, gridIndex) => ({
        gridIndex,
        type: "category",
        inverse: true,
        axisLabel: { interval: 0 },
        data: stores.map((store) => STORES[store].title),
      })),
      series: rows.map((row, panel) => ({
        type: "bar",
        xAxisIndex: panel,
        yAxisIndex: panel,
        label: { show: true, position: "right", color: INK },
        data: stores.map((store) => ({
          value: medians.of(row, store) || 0,
          label: { formatter: rounded(medians.of(row, store) / 1000) },
          itemStyle: { color: store === "amethyst" ? VIOLET : GREY },
        })),
      })),
    },
  };
}
