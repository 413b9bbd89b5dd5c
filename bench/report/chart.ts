/** Draws charts as SVG files. The only file that imports the charting library. */
import { dirname } from "node:path";
import { type EChartsOption, init } from "npm:echarts@6.1.0";

export interface Chart {
  title: string;
  subtitle: string;
  height: number;
  /** Titles of the panels, if it has several. */
  captions?: { text: string; left: number; top: number }[];
  option: EChartsOption;
}

export const CHART_WIDTH = 880;
export const INK = "#1f2328";
export const VIOLET = "#7646f0";

export function saveChart(
  path: string,
  { title, subtitle, height, captions, option }: Chart,
): void {
  const chart = init(null, null, { renderer: "svg", ssr: true, width: CHART_WIDTH, height });
  chart.setOption({
    animation: false,
    // An image cannot know the theme of the page around it, so it brings its own background.
    backgroundColor: "#ffffff",
    textStyle: { fontFamily: "Helvetica, Arial, sans-serif" },
    title: [
      {
        text: title,
        subtext: subtitle,
        left: 16,
        top: 12,
        textStyle: { color: INK },
        subtextStyle: { color: "#59636e" },
      },
      ...(captions ?? []).map((at) => ({ ...at, textStyle: { color: INK, fontSize: 13 } })),
    ],
    ...option,
  });
  Deno.mkdirSync(dirname(path), { recursive: true });
  Deno.writeTextFileSync(path, chart.renderToSVGString() + "\n");
  chart.dispose();
  console.error(`Drew ${path}`);
}
