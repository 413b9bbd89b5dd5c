import { element, formatBytes, formatCount, formatRange } from "./drawing.js";
import { drawMap } from "./map.js";
import { drawTrends, ratePerSecond } from "./trends.js";

const POLL_MS = 1000;
const TIMEOUT_MS = 10_000;
// Not relative to the document: fetch refuses an address that has a password in it.
const REPORT_URL = new URL("page/report.json", location.origin + location.pathname);

let shownSwitches;

function drawFigures({ segmentCount, disk, estimatedKeys, cluster }) {
  const rate = (total, format) => {
    const perSecond = ratePerSecond(total);
    return Number.isFinite(perSecond) ? format(perSecond) : "–";
  };
  const figures = {
    "gets/s": rate("gets", formatCount),
    "scans/s": rate("scans", formatCount),
    "written/s": rate("logicalBytes", formatBytes),
    "keys, about": formatCount(estimatedKeys),
    "segments": formatCount(segmentCount),
    "on disk": formatBytes(disk.segmentBytes + disk.logBytes),
    ...cluster &&
      {
        [`lag in ${cluster.name}`]: `${formatCount(cluster.lagMessages)} messages, ${
          (cluster.lagMs / 1000).toFixed(1)
        } s`,
      },
  };
  document.getElementById("figures").replaceChildren(
    ...Object.entries(figures).map(([name, value]) =>
      element("div", "", element("dt", "", name), element("dd", "", value))
    ),
  );
}

function drawSwitches({ switches, recentSwitches }) {
  // Redrawing the same rows would clear a selection that somebody is about to copy.
  const signature = JSON.stringify([switches, recentSwitches]);
  if (signature === shownSwitches) return;
  shownSwitches = signature;
  document.getElementById("switch-counts").textContent =
    `Since opening: ${switches.toLeveled} to leveled, ${switches.toTiered} to tiered`;
  const rows = recentSwitches.map((record) =>
    element(
      "tr",
      "",
      element("td", "", new Date(record.atMs).toLocaleTimeString([], { hourCycle: "h23" })),
      element("td", "", element("i", record.to), record.to),
      element("td", "key", formatRange(record)),
      element("td", "", record.reason),
    )
  );
  document.getElementById("switches").replaceChildren(...rows);
}

function problemOf({ error, withoutWorkers }) {
  if (error !== undefined || withoutWorkers === undefined) return error;
  return `Flushes and merges are running without Workers, and calls wait for them: ${withoutWorkers}`;
}

function drawProblem(message) {
  const problem = document.getElementById("problem");
  problem.hidden = message === undefined;
  problem.textContent = message ?? "";
}

async function refresh() {
  try {
    const response = await fetch(REPORT_URL, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (!response.ok) throw new Error((await response.text()).trim());
    const report = await response.json();
    drawMap(report);
    drawTrends(report);
    drawFigures(report);
    drawSwitches(report);
    drawProblem(problemOf(report));
  } catch (error) {
    drawProblem(`No fresh figures from the server (${error.message}). Still trying.`);
  }
  setTimeout(refresh, POLL_MS);
}

refresh();
