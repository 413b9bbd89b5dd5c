/** A panel that maps the tables against time, coloured by strategy. */
import { INK } from "../report/chart.ts";
import type { Sample } from "../workloads/result.ts";
import { COLOURS } from "./colours.ts";
import type { Run } from "./runs.ts";

/** Two opposite corners, each as seconds and a percentage of the panel's height. */
type Area = [{ coord: number[] }, { coord: number[] }];

const PHASE_LABELS: Record<string, string> = { night: "update", day: "reports" };

export function strategyMap(
  run: Run,
  gridIndex: number,
): { xAxis: object; yAxes: object[]; series: object[] } {
  const { timeline = [], leveled_share = {} } = run;
  const tables = Object.keys(leveled_share);
  const onMap = { type: "line", xAxisIndex: gridIndex, yAxisIndex: gridIndex };
  const areas = ([["tiered", "T"], ["leveled", "L"]] as const).map(([name, letter]) => ({
    ...onMap,
    markArea: { itemStyle: { color: COLOURS[name], opacity: 1 }, data: areasOf(timeline, letter) },
  }));
  const borders = tables.slice(1).map((_, at) => ({
    yAxis: 100 * (at + 1) / tables.length,
    lineStyle: { color: "#ffffff", type: "solid", width: 2 },
    label: { show: false },
  }));
  const bare = { gridIndex, inverse: true, splitLine: { show: false }, axisTick: { show: false } };
  return {
    xAxis: {
      gridIndex,
      name: "Seconds",
      nameLocation: "middle",
      nameGap: 28,
      min: 0,
      max: timeline.at(-1)?.elapsed_sec,
      axisLine: { onZero: false },
      axisLabel: { showMaxLabel: false },
      splitLine: { show: false },
    },
    yAxes: [
      { ...bare, show: false, min: 0, max: 100 },
      { ...bare, type: "category", position: "left", data: tables },
    ],
    series: [...areas, {
      ...onMap,
      markLine: { symbol: "none", data: [...borders, ...phaseStarts(run)] },
    }],
  };
}

/** A line where each phase after the load begins, and what the catalogue is then asked to do. */
function phaseStarts({ phases = [] }: Run): object[] {
  let endSec = 0;
  return phases.map(({ name, duration_sec }) => ({
    xAxis: (endSec += duration_sec) - duration_sec,
    lineStyle: { color: INK, width: 1 },
    label: {
      formatter: PHASE_LABELS[name.replace(/\d$/, "")],
      position: "start",
      align: "left",
      color: INK,
      fontSize: 11,
    },
  })).slice(1);
}

/** Joins neighbouring bands and unchanged samples: a rectangle for each would weigh a megabyte. */
function areasOf(timeline: Sample[], letter: string): Area[] {
  const areas: Area[] = [];
  const endSec = timeline.at(-1)?.elapsed_sec ?? 0;
  timeline.forEach(({ strategies = "", elapsed_sec: startSec }, at) => {
    if (strategies === timeline[at - 1]?.strategies) return;
    const change = timeline.slice(at).find((sample) => sample.strategies !== strategies);
    // Each runs a little under the next, or antialiasing would show a seam between them.
    const untilSec = Math.min(endSec, (change?.elapsed_sec ?? endSec) + endSec / 1000);
    for (const bands of strategies.matchAll(new RegExp(`${letter}+`, "g"))) {
      areas.push([
        { coord: [startSec, 100 * bands.index / strategies.length] },
        { coord: [untilSec, 100 * (bands.index + bands[0].length) / strategies.length] },
      ]);
    }
  });
  return areas;
}
