import { shape } from "./drawing.js";

/** How far back the charts can reach. They start narrower, and widen as readings come in. */
const SPANS_MINUTES = [1, 2, 5, 10];
/** Totals since the store opened would flatten out, so each point covers this much time. */
const WINDOW_MS = 10_000;
const MARGIN = { left: 26, right: 5, top: 8, bottom: 20 };

/** Each amplification, from a reading and the growth of a total over the window before it. */
const MEASURES = {
  write: (growth) => (growth("flushBytes") + growth("mergeBytes")) / growth("logicalBytes"),
  read: (growth) => growth("segmentsCovering") / growth("gets"),
  space: (_growth, report) => report.spaceAmplification || NaN,
};

let history = [];

export function drawTrends(report) {
  record(report);
  const ageMinutes = (report.atMs - history[0].atMs) / 60_000;
  const minutes = SPANS_MINUTES.find((span) => span >= ageMinutes);
  for (const name of Object.keys(MEASURES)) {
    const section = document.getElementById(name);
    const latest = history.at(-1)[name];
    section.querySelector("output").value = Number.isFinite(latest) ? `${latest.toFixed(2)}×` : "–";
    const points = history.map((reading) => ({
      share: 1 - (report.atMs - reading.atMs) / (minutes * 60_000),
      value: reading[name],
    }));
    drawChart(section.querySelector("svg"), points, minutes);
  }
}

/** How fast a total has lately grown, per second; `NaN` until there are two readings. */
export function ratePerSecond(total) {
  const latest = history.at(-1);
  const earlier = history.at(-4) ?? history[0];
  return (latest.totals[total] - earlier.totals[total]) / (latest.atMs - earlier.atMs) * 1000;
}

function record(report) {
  const { atMs, totals } = report;
  // Totals only fall when the server has restarted, and then they cannot be compared.
  const previous = history.at(-1)?.totals ?? totals;
  if (Object.keys(totals).some((total) => totals[total] < previous[total])) history = [];
  history = history.filter((reading) => atMs - reading.atMs <= SPANS_MINUTES.at(-1) * 60_000);

  const base = history.findLast((reading) => atMs - reading.atMs >= WINDOW_MS) ?? history[0];
  const growth = (total) => totals[total] - (base?.totals[total] ?? NaN);
  const values = Object.entries(MEASURES).map(([name, measure]) => [name, measure(growth, report)]);
  history.push({ atMs, totals, ...Object.fromEntries(values) });
}

function drawChart(svg, points, minutes) {
  const highest = Math.max(1, ...points.map(({ value }) => value).filter(Number.isFinite));
  const top = Math.ceil(highest / 2) * 2;
  const { width, height } = svg.getBoundingClientRect();
  const x = (share) => MARGIN.left + share * (width - MARGIN.left - MARGIN.right);
  const y = (value) => MARGIN.top + (1 - value / top) * (height - MARGIN.top - MARGIN.bottom);

  const grid = [0, top / 2, top].flatMap((value) => [
    shape("line", { x1: x(0), x2: x(1), y1: y(value), y2: y(value) }),
    shape("text", { x: x(0) - 7, y: y(value) + 4, "text-anchor": "end" }, String(value)),
  ]);
  const curves = unbrokenRuns(points).flatMap((run) => {
    const line = run.map(({ share, value }) => `${x(share)},${y(value)}`).join(" ");
    const floor = `${x(run.at(-1).share)},${y(0)} ${x(run[0].share)},${y(0)}`;
    return [shape("polygon", { points: `${line} ${floor}` }), shape("polyline", { points: line })];
  });
  svg.replaceChildren(
    ...grid,
    ...curves,
    shape("text", { x: x(0), y: height - 3 }, `${minutes} min ago`),
    shape("text", { x: x(1), y: height - 3, "text-anchor": "end" }, "now"),
  );
}

/** Splits the points where a ratio has no value, as when nothing was read: a gap is not a zero. */
function unbrokenRuns(points) {
  const runs = [[]];
  for (const point of points) {
    if (Number.isFinite(point.value)) runs.at(-1).push(point);
    else runs.push([]);
  }
  return runs.filter((run) => run.length > 0);
}
