import { comparison } from "../../../bench/peers/report/comparison.ts";
import { Medians } from "../../../bench/peers/report/medians.ts";
import { assertEquals } from "../../assert.ts";

Deno.test("a figure has a ratio only where classic-level was measured too", () => {
  const [rates] = comparison(
    new Medians([
      { row: "json-gets", store: "amethyst", per_sec: 300_000 },
      { row: "json-gets", store: "classic-level", per_sec: 200_000 },
      { row: "json-scan", store: "amethyst", per_sec: 900_000 },
    ]),
  );
  const cells = rates.split("\n").slice(2).map((line) => line.split(/ *\| */).slice(2, -1));
  assertEquals(cells, [["300 (1.50×)", "200"], ["900", "–"]]);
});
