/** The comparison as Markdown. */
import type { Results } from "../report/results_file.ts";
import { count, markdownTable, runsBehind } from "../report/text.ts";
import { Contest, type Figure } from "./contest.ts";
import { caseName, type Contestant, OTHER_STORES, SETTINGS, STRATEGIES } from "./plan.ts";
import type { Run } from "./runs.ts";

const COLUMNS: [title: string, figure: Figure, digits: number][] = [
  ["Seconds", (run) => run.total_duration_sec, 1],
  ["CPU seconds", (run) => run.cpu_sec, 1],
  ["GB written", (run) => run.physical_bytes && run.physical_bytes / 1e9, 2],
  // Not every workload has gets, nor a known amount of live data.
  ["Segments per get", (run) => run.read_amplification || undefined, 2],
  ["Space", (run) => run.space_amplification || undefined, 2],
];

export function comparisonTables({ machine, keys, runs }: Results<Run>): string {
  const groups = Map.groupBy(
    runs,
    ({ setting, cores }) =>
      `${SETTINGS[setting].title}, ${cores === 1 ? "one core" : `${cores} cores`}`,
  );
  return [
    `N = ${count(keys)}. ${machine}.`,
    "A cell of three reads adaptive / tiered / leveled. Times cover the load and the final settle. " +
    "Speedup is adaptive's throughput over the better fixed strategy's.",
    ...[...groups].flatMap(([title, group]) => [
      `### ${title}: ${runsBehind(group.map((run) => `${caseName(run)} ${run.strategy}`))}`,
      table(Contest.all(group)),
    ]),
  ].join("\n\n");
}

function table(contests: Contest[]): string {
  const stores = OTHER_STORES.filter((store) =>
    contests.some(({ runs }) => runs.some((run) => run.strategy === store))
  );
  const header = [
    "Workload",
    "Speedup",
    ...COLUMNS.map(([title]) => title),
    ...stores.map((store) => `${store}, seconds`),
  ];
  return markdownTable(
    header,
    contests.map((contest) => [
      caseName(contest.of),
      shown(contest.speedup(), 2),
      ...COLUMNS.map((column) => cell(contest, STRATEGIES, column)),
      ...stores.map((store) => cell(contest, [store], COLUMNS[0])),
    ]),
  );
}

function cell(
  contest: Contest,
  contestants: readonly Contestant[],
  [, figure, digits]: typeof COLUMNS[number],
): string {
  return contestants.map((contestant) => shown(contest.median(contestant, figure), digits)).join(
    " / ",
  );
}

function shown(value: number, digits: number): string {
  return Number.isNaN(value) ? "–" : value.toFixed(digits);
}
