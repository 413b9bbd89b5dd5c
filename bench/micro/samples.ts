/** The data of the `deno bench` suite: 14-byte keys and 256-byte values, the same on every run. */

import { Random } from "../workloads/random.ts";

export const KEY_BYTES = 14;
export const VALUE_BYTES = 256;

/** `count` distinct keys, in ascending order. */
export function sortedKeys(count: number): Uint8Array[] {
  const digits = Array.from({ length: count }, (_, i) => String(i).padStart(KEY_BYTES, "0"));
  const bytes = new TextEncoder().encode(digits.join(""));
  return digits.map((_, i) => bytes.subarray(i * KEY_BYTES, (i + 1) * KEY_BYTES));
}

export function shuffled<Item>(items: readonly Item[]): Item[] {
  const random = new Random(1);
  return items.map((item) => ({ item, rank: random.fraction() }))
    .sort((left, right) => left.rank - right.rank)
    .map(({ item }) => item);
}

/** `count` values that do not compress, alone or side by side. */
export function randomValues(count: number): Uint8Array[] {
  const bytes = new Random(2).bytes(count * VALUE_BYTES);
  return Array.from(
    { length: count },
    (_, i) => bytes.subarray(i * VALUE_BYTES, (i + 1) * VALUE_BYTES),
  );
}

/** Goes round `items` for ever, so that no benchmark repeats one input. */
export function cycle<Item>(items: readonly Item[]): () => Item {
  let place = 0;
  return () => items[place = place + 1 === items.length ? 0 : place + 1];
}
