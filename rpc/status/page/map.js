import { element, formatBytes, formatCount, formatRange } from "./drawing.js";

const MIN_ROWS = 10;
const AXIS_LABELS = 4;

const columnsNode = document.getElementById("columns");
let shown = [];
let pointedIndex;

columnsNode.addEventListener("pointermove", ({ clientX }) => {
  const { left, width } = columnsNode.getBoundingClientRect();
  pointedIndex = Math.floor((clientX - left) / width * shown.length);
  drawDetail();
});
columnsNode.addEventListener("pointerleave", () => {
  pointedIndex = undefined;
  drawDetail();
});

export function drawMap(columns) {
  shown = columns;
  const most = (measure) => Math.max(1, ...columns.map(measure));
  const hottest = { reads: most(({ reads }) => reads), writes: most(({ writes }) => writes) };
  columnsNode.style.setProperty("--rows", Math.max(MIN_ROWS, most(({ stack }) => stack.length)));
  columnsNode.replaceChildren(...columns.map((column) => drawColumn(column, hottest)));
  drawAxis();
  drawDetail();
}

function drawColumn(column, hottest) {
  const largestBytes = Math.max(1, ...column.stack.map(({ bytes }) => bytes));
  const segments = column.stack.map(({ state, bytes }) =>
    shaded(`segment ${state}`, bytes / largestBytes)
  );
  return element(
    "div",
    "column",
    element("div", "stack", ...segments),
    shaded("rule", column.leveledShare),
    shaded("heat reads", column.reads / hottest.reads),
    shaded("heat writes", column.writes / hottest.writes),
  );
}

/** A cell whose look the style sheet derives from a share between 0 and 1. */
function shaded(className, share) {
  const node = element("div", className);
  node.style.setProperty("--share", share.toFixed(3));
  return node;
}

/** Each label starts at the left edge of the column whose first key it is. */
function drawAxis() {
  const step = Math.ceil(shown.length / AXIS_LABELS);
  const labels = [];
  for (let index = 0; index < shown.length; index += step) {
    const label = element("span", "key", shown[index].minKey || "(start)");
    label.style.flexGrow = Math.min(step, shown.length - index);
    labels.push(label);
  }
  document.getElementById("axis").replaceChildren(...labels);
}

function drawDetail() {
  const column = shown[pointedIndex];
  const hint = shown.length === 0
    ? "There are no segments yet. They appear when the memtable is first flushed."
    : "A column is a key range, and a read may have to check every segment in it. " +
      "Point at one for its figures.";
  document.getElementById("detail").replaceChildren(...(column ? describe(column) : [hint]));
}

function describe(column) {
  const { ranges, stack, bytes, reads, writes } = column;
  const depth = ranges === 1
    ? `${stack.length} deep`
    : `${ranges} ranges, up to ${stack.length} deep`;
  const traffic = `${formatCount(reads * ranges)} reads, ${formatBytes(writes * ranges)} written`;
  return [
    element("span", "key", formatRange(column)),
    ` · ${depth} · ${formatBytes(bytes)} · lately ${traffic}`,
  ];
}
