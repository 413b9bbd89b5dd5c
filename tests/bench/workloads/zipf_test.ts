import { Random } from "../../../bench/workloads/random.ts";
import { latest, scrambledZipfian, zipf } from "../../../bench/workloads/zipf.ts";
import { assertEquals, assertGreater, assertLess } from "../../assert.ts";

const DRAWS = 200_000;

function shares(size, draw) {
  const counts = new Array(size).fill(0);
  for (let i = 0; i < DRAWS; i++) counts[draw()]++;
  assertEquals(Object.keys(counts).length, size, "a draw was out of range");
  return counts.map((count) => count / DRAWS);
}

Deno.test("Zipf ranks come up as often as their exact weights say", () => {
  for (const exponent of [0.99, 1.5]) {
    const next = zipf(new Random(1), exponent);
    const weights = Array.from({ length: 20 }, (_, rank) => (rank + 1) ** -exponent);
    const total = weights.reduce((sum, weight) => sum + weight);
    shares(20, () => next(20)).forEach((share, rank) => {
      const expected = weights[rank] / total;
      assertLess(Math.abs(share - expected), 4 * Math.sqrt(expected / DRAWS));
    });
  }
});

Deno.test("the hottest YCSB key takes 1 in 26.5 draws, and hot keys lie in both halves", () => {
  const measured = shares(10_000, scrambledZipfian(new Random(1), 10_000));
  assertLess(Math.abs(Math.max(...measured) - 1 / 26.469), 0.002);
  const left = measured.slice(0, 5000).reduce((sum, share) => sum + share);
  assertLess(Math.abs(left - 0.5), 0.08);
});

Deno.test("the latest distribution follows the newest key as keys are added", () => {
  const next = latest(new Random(1));
  for (const keys of [100, 200]) {
    const measured = shares(keys, () => next(keys));
    assertEquals(measured.indexOf(Math.max(...measured)), keys - 1);
    assertGreater(measured[0], 0);
  }
});
