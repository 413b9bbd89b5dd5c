import { keyLabel } from "../../rpc/status/key_label.ts";
import { toReport } from "../../rpc/status/report.ts";
import { assert, assertEquals } from "../assert.ts";

const bytes = (text) => new TextEncoder().encode(text);

/** The segments over one key range, newest first. */
function stack(name, strategies, reads = 0) {
  return strategies.map((strategy) => ({
    strategy,
    state: strategy,
    minKey: bytes(`${name}0`),
    maxKey: bytes(`${name}9`),
    bytes: 100,
    reads,
    writes: 0,
    overlaps: strategies.length - 1,
  }));
}

const columnsOf = (segments) => toReport({ segments, recentSwitches: [] }, 0).columns;

Deno.test("a store without segments has no columns", () => {
  assertEquals(columnsOf([]), []);
});

Deno.test("a column takes its oldest segment's strategy, and counts its heat once", () => {
  const [first, second] = columnsOf([
    ...stack("a", ["tiered", "tiered", "leveled"], 7),
    ...stack("b", ["tiered"]),
  ]);
  assertEquals(first.stack.map(({ state }) => state), ["leveled", "tiered", "tiered"]);
  assertEquals([first.minKey, first.maxKey, first.bytes, first.reads], ["a0", "a9", 300, 7]);
  assertEquals([first.leveledShare, second.leveledShare], [1, 0]);
});

Deno.test("thousands of key ranges share a few columns, and the tallest stack still shows", () => {
  const segments = Array.from({ length: 5000 }, (_, i) => {
    const strategies = i === 1 ? ["tiered", "tiered", "tiered"] : [i % 2 ? "tiered" : "leveled"];
    return stack(String(i).padStart(4, "0"), strategies);
  }).flat();
  const columns = columnsOf(segments);
  assert(columns.length <= 160);
  assertEquals(columns.reduce((sum, column) => sum + column.bytes, 0), segments.length * 100);
  assertEquals([columns[0].stack.length, columns[0].leveledShare], [3, 0.5]);
  assertEquals([columns[0].minKey, columns.at(-1).maxKey], ["00000", "49999"]);
});

Deno.test("a key's label keeps text, and escapes what is binary or invisible", () => {
  assertEquals(keyLabel(bytes("São Paulo/東京")), "São Paulo/東京");
  assertEquals(keyLabel(Uint8Array.of(0x61, 0xff, 0x00)), "a\\xff\\x00");
  assertEquals(keyLabel(bytes("a\u202eb\n\\")), "a\\xe2\\x80\\xaeb\\x0a\\x5c");
});

Deno.test("the axis shows the part of the keys that differs, with no trailing zero byte", () => {
  const labelsOf = (keys) =>
    toReport({
      segments: keys.map((key) => ({ ...stack("", ["tiered"])[0], minKey: bytes(key) })),
      recentSwitches: [],
    }, 0).axis.map(({ label }) => label);
  assertEquals(labelsOf(["key-0000100", "key-0000250\0", "key-0000399\0"]), [
    "…0100",
    "…0250",
    "…0399",
  ]);
  assertEquals(labelsOf(["event/a1", "event/b2", "feed/7"]), ["event/a1", "event/b2", "feed/7"]);
  assertEquals(labelsOf(["a", "b"].map((last) => "é".repeat(200) + last)), ["…éa", "…éb"]);
});

Deno.test("a long key is cut between characters", () => {
  assertEquals(keyLabel(bytes(`a${"😀".repeat(100)}`)), `a${"😀".repeat(23)}…`);
});
