import { element, formatBytes, formatCount, formatRange } from "./drawing.js";

const MIN_ROWS = 10;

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

export function drawMap({ columns, axis, memory, estimatedKeys }) {
  shown = columns;
  const most = (measure) => Math.max(1, ...columns.map(measure));
  const hottest = { reads: most(({ reads }) => reads), writes: most(({ writes }) => writes) };
  columnsNode.style.setProperty("--rows", Math.max(MIN_ROWS, most(({ stack }) => stack.length)));
  columnsNode.replaceChildren(...columns.map((column) => drawColumn(column, hottest)));
  columnsNode.parentElement.classList.toggle("empty", columns.length === 0);
  const keys = columns.length === 0
    ? `, with ${formatCount(estimatedKeys)} key${estimatedKeys === 1 ? "" : "s"}`
    : "";
  document.getElementById("memtable").textContent = `${
    formatBytes(memory.memtableBytes)
  } of recent writes${keys}`;
  drawAxis(axis);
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

function drawAxis(axis) {
  const labels = axis.map(({ label, columns }) => {
    const node = element("span", "key", label || "(start)");
    node.style.flexGrow = columns;
    return node;
  });
  document.getElementById("axis").replaceChildren(...labels);
}

function drawDetail() {
  const column = shown[pointedIndex];
  const hint = shown.length === 0
    ? "Everything is still in the memtable. Segments appear when it is first flushed."
    : "A column is a zone, or range of keys, and a read may have to check every segment in it. " +
      "Point at one for its figures.";
  document.getElementById("detail").replaceChildren(...(column ? describe(column) : [hint]));
}

function describe(column) {
  const { ranges, stack, bytes, reads, writes } = column;
  const depth = ranges === 1
    ? `${stack.length} deep`
    : `${ranges} zones, up to ${stack.length} deep`;
  const traffic = `${formatCount(reads * ranges)} reads, ${formatBytes(writes * ranges)} written`;
  return [
    element("span", "key", formatRange(column)),
    ` · ${depth} · ${formatBytes(bytes)} · lately ${traffic}`,
  ];
}
