/** The map of key range against time, coloured by strategy. */
import { type Chart, INK } from "../report/chart.ts";
import type { Sample } from "../workloads/result.ts";
import { COLOURS } from "./colours.ts";
import type { Run } from "./runs.ts";

/** Two opposite corners, each as seconds and a percentage of the key space. */
type Area = [{ coord: number[]; name?: string }, { coord: number[] }];

export function flipMap(run: Run, conditions: string): Chart {
  const timeline = run.timeline ?? [];
  const endSec = timeline.at(-1)?.elapsed_sec ?? 0;
  const loadedSec = run.phases[0].duration_sec;
  const swapSec = loadedSec + run.phases[1].duration_sec;
  const strategies = ([["tiered", "T"], ["leveled", "L"]] as const).map(([name, letter]) => ({
    type: "bar" as const,
    name,
    color: COLOURS[name],
    markArea: { itemStyle: { color: COLOURS[name], opacity: 1 }, data: areasOf(timeline, letter) },
  }));
  return {
    title: "Each key range follows its own traffic",
    subtitle: `The strategy of the oldest segment over each key during flip. ${conditions}`,
    height: 420,
    option: {
      legend: { top: 16, right: 16 },
      grid: { left: 72, right: 24, top: 96, bottom: 52 },
      xAxis: {
        type: "value",
        name: "Seconds",
        nameLocation: "middle",
        nameGap: 28,
        min: 0,
        max: endSec,
        axisLabel: { showMaxLabel: false },
        splitLine: { show: false },
      },
      yAxis: {
        type: "value",
        name: "Key space",
        nameLocation: "middle",
        nameGap: 46,
        min: 0,
        max: 100,
        interval: 25,
        axisLabel: { formatter: "{value}%" },
        splitLine: { show: false },
      },
      series: [...strategies, traffic(loadedSec, swapSec, endSec)],
    },
  };
}

/** Labels over the map that say what each half is asked to do, and when that changes. */
function traffic(loadedSec: number, swapSec: number, endSec: number): object {
  const [before, after] = [(loadedSec + swapSec) / 2, (swapSec + endSec) / 2];
  return {
    type: "scatter",
    z: 10,
    symbolSize: 1,
    label: {
      show: true,
      formatter: "{b}",
      color: INK,
      fontSize: 13,
      backgroundColor: "#ffffff",
      padding: [5, 8],
      borderRadius: 4,
    },
    itemStyle: { opacity: 1 },
    data: [
      { name: "mostly writes", value: [before, 25] },
      { name: "mostly reads", value: [before, 75] },
      { name: "mostly reads", value: [after, 25] },
      { name: "mostly writes", value: [after, 75] },
    ],
    markLine: {
      symbol: "none",
      lineStyle: { color: INK, width: 1.5 },
      label: { formatter: "{b}", color: INK },
      data: [{ name: "loaded", xAxis: loadedSec }, { name: "the halves swap", xAxis: swapSec }],
    },
  };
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
