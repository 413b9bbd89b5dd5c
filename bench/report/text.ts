/** Figures and tables as text. */

export function count(value: number): string {
  return Math.round(value).toLocaleString("en-US");
}

/** Three significant digits, or a dash for what was not measured. */
export function rounded(value: number): string {
  return Number.isNaN(value) ? "–" : value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
}

/** `NaN` for what was not measured. */
export function inMib(bytes = NaN): number {
  return bytes / 2 ** 20;
}

export function mebibytes(bytes: number): string {
  return `${count(inMib(bytes))} MiB`;
}

export function percent(share: number): string {
  return `${Math.round(share * 100)}%`;
}

/** Padded, so that it also reads well before it is rendered. */
export function markdownTable(header: string[], rows: string[][]): string {
  const widths = header.map((title, column) =>
    Math.max(3, title.length, ...rows.map((row) => row[column].length))
  );
  return [header, widths.map((width) => "-".repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`)
    .join("\n");
}

/** Says how many runs the medians have, given the name of each run's case. */
export function runsBehind(cases: string[]): string {
  const sizes = [...Map.groupBy(cases, (name) => name).values()].map((group) => group.length);
  const [fewest, most] = [Math.min(...sizes), Math.max(...sizes)];
  if (most <= 1) return "single runs";
  return `medians of ${fewest === most ? most : `${fewest} to ${most}`} runs`;
}
