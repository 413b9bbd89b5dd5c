/** The comparison as pictures, all drawn from the runs with filters off. */
import { type Chart, CHART_WIDTH, saveChart } from "../report/chart.ts";
import type { Results } from "../report/results_file.ts";
import { count } from "../report/text.ts";
import { WORKLOAD_NAMES } from "../workloads/catalog.ts";
import { COLOURS } from "./colours.ts";
import { flipMap } from "./flip_map.ts";
import { SETTINGS, STRATEGIES } from "./plan.ts";
import { Contest, readAmplification, type Run, throughput, writeAmplification } from "./runs.ts";

const SETTING = "no-filters";
const LEGEND = { top: 16, right: 16 };
const PANELS_ACROSS = 5;
const PANEL_WIDTH = (CHART_WIDTH - 30) / PANELS_ACROSS;
const PANEL_HEIGHT = 180;

/** Draws each chart for which there are runs. */
export function drawComparison(directory: string, { keys, runs }: Results<Run>): void {
  const conditions = `${SETTINGS[SETTING].title}, ${count(keys)} keys.`;
  const withGets = WORKLOAD_NAMES.map((workload) => new Contest(runs, SETTING, workload))
    .filter((contest) => contest.median("adaptive", readAmplification) > 0);
  if (withGets.length > 0) {
    saveChart(`${directory}/amplification.svg`, amplification(withGets, conditions));
  }
  const shift = new Contest(runs, SETTING, "shift");
  if (shift.runsOf("adaptive").length > 0) {
    saveChart(`${directory}/shift.svg`, shiftPhases(shift, conditions));
  }
  const flips = new Contest(runs, SETTING, "flip").runsOf("adaptive")
    .sort((a, b) => throughput(a) - throughput(b));
  if (flips.length > 0) {
    saveChart(`${directory}/flip.svg`, flipMap(flips[flips.length >> 1], conditions));
  }
}

function amplification(contests: Contest[], conditions: string): Chart {
  const corners = contests.map((_, panel) => ({
    left: 48 + (panel % PANELS_ACROSS) * PANEL_WIDTH,
    top: 104 + Math.floor(panel / PANELS_ACROSS) * PANEL_HEIGHT,
  }));
  const axes = (name: string): object[] =>
    contests.map((_, gridIndex) => ({
      gridIndex,
      name,
      nameLocation: "middle",
      nameGap: 22,
      splitNumber: 3,
      minInterval: 1,
      max: ({ max }: { max: number }) => Math.ceil(max * 1.1),
      axisLabel: { showMaxLabel: false },
    }));
  // Outlines of different sizes, so that strategies with equal figures stay visible.
  const marks = {
    adaptive: { symbol: "circle", symbolSize: 9, z: 3 },
    tiered: { symbol: "emptyTriangle", symbolSize: 17, z: 2, symbolOffset: [0, -2] },
    leveled: { symbol: "emptyRect", symbolSize: 19, z: 1 },
  };
  return {
    title: "Write amplification (WA) against read amplification (RA)",
    subtitle: `${conditions} Lower left is better. Workloads without gets are left out.`,
    height: corners.at(-1)!.top + PANEL_HEIGHT - 20,
    captions: contests.map(({ workload }, panel) => ({
      text: workload,
      left: corners[panel].left - 5,
      top: corners[panel].top - 28,
    })),
    option: {
      legend: LEGEND,
      grid: corners.map((at) => ({ ...at, width: PANEL_WIDTH - 56, height: PANEL_HEIGHT - 76 })),
      xAxis: axes("WA"),
      yAxis: axes("RA"),
      series: contests.flatMap((contest, panel) =>
        STRATEGIES.map((name) => ({
          type: "scatter" as const,
          name,
          xAxisIndex: panel,
          yAxisIndex: panel,
          ...marks[name],
          itemStyle: { color: COLOURS[name], opacity: 1 },
          data: [[writeAmplification, readAmplification].map((of) => contest.median(name, of))],
        }))
      ),
    },
  };
}

function shiftPhases(contest: Contest, conditions: string): Chart {
  const phases = contest.runsOf("adaptive")[0].phases.map((phase) => phase.name);
  const figures = [...phases.map((_, at) => (run: Run) => run.phases[at].ops_per_sec), throughput];
  return {
    title: "Throughput over the phases of shift",
    subtitle: `${conditions} Thousands of operations a second; higher is better.`,
    height: 380,
    option: {
      legend: LEGEND,
      grid: { left: 56, right: 24, top: 90, bottom: 40 },
      xAxis: { type: "category", data: [...phases, "whole run, settled"] },
      yAxis: {},
      series: STRATEGIES.map((name) => ({
        type: "bar" as const,
        name,
        color: COLOURS[name],
        label: { show: true, position: "top" as const },
        data: figures.map((figure) => Math.round(contest.median(name, figure) / 1000)),
      })),
    },
  };
}
