import { deflateRawSync } from "node:zlib";
import { newKey, Values, writeKey } from "../../../bench/workloads/records.ts";
import { assert, assertEquals, assertFalse, assertGreater } from "../../assert.ts";

Deno.test("a reused key buffer spells key-%010d", () => {
  const key = newKey();
  for (const index of [2 ** 31 - 1, 1_000_000, 42, 0]) {
    const text = new TextDecoder().decode(writeKey(key, index));
    assertEquals(text, `key-${String(index).padStart(10, "0")}`);
  }
});

Deno.test("a value matches only its own key and version, whole", () => {
  for (const size of [4, 9, 256]) {
    const values = new Values(size, 1);
    const value = values.write(new Uint8Array(size), 7, 3);
    assert(values.matches(value, 7, 3));
    assertFalse(values.matches(value, 7, 2));
    assertFalse(values.matches(value, 8, 3));
    assertFalse(values.matches(value.subarray(0, -1), 7, 3));
    assertFalse(values.matches(value.with(-1, ~value.at(-1)), 7, 3));
    assertFalse(values.matches(undefined, 7, 3));
  }
});

Deno.test("neighbouring values do not compress", () => {
  const values = new Values(256, 1);
  const block = new Uint8Array(64 * 256);
  for (let i = 0; i < 64; i++) values.write(block.subarray(i * 256, (i + 1) * 256), i, 1);
  assertGreater(deflateRawSync(block).length, block.length * 0.98);
});
