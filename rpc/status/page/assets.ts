// Imported as text, not read from disk: there is no file to read when the module comes from a URL.
import drawing from "./drawing.js" with { type: "text" };
import icon from "./icon.svg" with { type: "text" };
import index from "./index.html" with { type: "text" };
import main from "./main.js" with { type: "text" };
import map from "./map.js" with { type: "text" };
import style from "./style.css" with { type: "text" };
import trends from "./trends.js" with { type: "text" };

const SCRIPT_TYPE = "text/javascript; charset=utf-8";

/** The page's files, by the path that they are served at. */
export const ASSETS: ReadonlyMap<string, { type: string; body: string }> = new Map([
  ["/", { type: "text/html; charset=utf-8", body: index }],
  ["/page/style.css", { type: "text/css; charset=utf-8", body: style }],
  ["/page/icon.svg", { type: "image/svg+xml", body: icon }],
  ["/page/drawing.js", { type: SCRIPT_TYPE, body: drawing }],
  ["/page/main.js", { type: SCRIPT_TYPE, body: main }],
  ["/page/map.js", { type: SCRIPT_TYPE, body: map }],
  ["/page/trends.js", { type: SCRIPT_TYPE, body: trends }],
]);
