import { markdownTable, rounded } from "../../report/text.ts";
import { ROWS } from "../rows/catalog.ts";
import { STORES } from "../stores/catalog.ts";
import type { FigureName, Medians } from "./medians.ts";

/** A table of the latency rows that were measured, or none. */
export function latency(medians: Medians): string[] {
  const rows = medians.rows.filter((row) => row.startsWith("latency")).flatMap((row) =>
    medians.stores.filter((store) => medians.of(row, store) > 0).map((store) => {
      const of = (figure: FigureName): number => medians.of(row, store, figure);
      // A loop of synchronous gets holds the event loop by its own choice.
      const ofWrites = (value: number): number => row === "latency-get" ? NaN : value;
      const figures = [
        ...(["p50_us", "p99_us", "p999_us", "max_us"] as const).map(of),
        ofWrites(of("longest_block_ms")),
        ofWrites(of("slowest_share") * 100),
      ];
      return [ROWS[row].title, STORES[store].title, ...figures.map(rounded)];
    })
  );
  const percentiles = ["p50 µs", "p99 µs", "p99.9 µs", "Maximum µs"];
  const stalls = ["Longest event-loop block, ms", "Slowest 250 ms, % of the mean rate"];
  if (rows.length === 0) return [];
  return [markdownTable(["Latency", "Store", ...percentiles, ...stalls], rows)];
}
