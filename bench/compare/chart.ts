/** The comparison as one picture: throughput against the share of reads, and the map beside it. */
import { type Chart, CHART_WIDTH } from "../report/chart.ts";
import type { Results } from "../report/results_file.ts";
import { COLOURS } from "./colours.ts";
import { Contest, throughput } from "./contest.ts";
import { CONTESTANTS, isOtherStore } from "./plan.ts";
import type { Run } from "./runs.ts";
import { strategyMap } from "./strategy_map.ts";

const PANEL = { top: 128, bottom: 52 };
const MAP_LEFT = CHART_WIDTH / 2 + 88;

/** From the runs with default options on the fewest cores. Nothing, if app is not among them. */
export function comparisonChart(results: Results<Run>): Chart | undefined {
  const defaults = results.runs.filter((run) => run.setting === "defaults");
  const cores = Math.min(...defaults.map((run) => run.cores));
  const runs = defaults.filter((run) => run.cores === cores);
  const sweep = Contest.all(runs.filter((run) => run.workload === "app"));
  if (sweep.length === 0) return undefined;
  const mapped = runs.find((run) => run.timeline !== undefined);
  const map = mapped && strategyMap(mapped, 1);
  const captionTop = PANEL.top - 52;
  return {
    title: "Each table gets the strategy that suits it",
    subtitle: `Four tables in one store. Default options, ${
      cores === 1 ? "one core" : `${cores} cores`
    }.`,
    height: 440,
    captions: [
      { text: "Thousand operations a second", left: 16, top: captionTop },
      ...map
        ? [{
          text: "Adaptive's choices as the tables' roles shift",
          left: MAP_LEFT - 72,
          top: captionTop,
        }]
        : [],
    ],
    option: {
      legend: { top: 38, right: 16, itemGap: 10, itemWidth: 14, icon: "circle" },
      grid: [{ ...PANEL, left: 48, right: CHART_WIDTH / 2 + 24 }, {
        ...PANEL,
        left: MAP_LEFT,
        right: 20,
      }],
      xAxis: [
        {
          name: "Reads among all operations",
          nameLocation: "middle",
          nameGap: 28,
          axisLabel: { formatter: "{value}%" },
        },
        ...map ? [map.xAxis] : [],
      ],
      yAxis: [{}, ...map?.yAxes ?? []],
      series: [...lines(sweep), ...map?.series ?? []],
    },
  };
}

function lines(sweep: Contest[]): object[] {
  return CONTESTANTS.map((name) => ({
    type: "line",
    name,
    color: COLOURS[name],
    symbol: "circle",
    symbolSize: 6,
    lineStyle: isOtherStore(name) ? { width: 1.5, type: "dashed" } : { width: 3 },
    data: sweep.map((
      contest,
    ) => [100 * contest.of.read_share!, contest.median(name, throughput) / 1000])
      .filter(([, rate]) => !Number.isNaN(rate)),
  })).filter(({ data }) => data.length > 0);
}
