import { COMPRESSED, DATA, FRAME_TRAILER_BYTES } from "../../engine/sstable/frame.ts";
import { assertEquals, assertLess, assertThrows } from "../assert.ts";
import { blocksOf, entriesOf, framesOf } from "../support/segment_file.ts";
import { bytes, keyOf, text } from "../support/stores.ts";
import { segmentOf } from "../support/tables.ts";

const noise = (length) => crypto.getRandomValues(new Uint8Array(length));
const times = (length, make) => Array.from({ length }, make);
const frameBytes = (frames) => frames.reduce((sum, [start, end]) => sum + end - start, 0);

/** Writes the values under ascending keys, checks that they read back, and lists the blocks. */
function blocksWith(values, settings = {}) {
  const data = segmentOf(values.map((value, i) => [bytes(keyOf(i)), value]), settings);
  assertEquals(entriesOf(data).map(({ value }) => value), values);
  return blocksOf(data).map((block) => ({
    ...block,
    type: data[block.position + block.frameBytes - FRAME_TRAILER_BYTES],
  }));
}

Deno.test("a block that does not compress ends at 3 KiB, and a larger value is alone", () => {
  const blocks = blocksWith([1500, 1500, 1500, 1500, 10, 50_000, 10].map(noise));
  assertEquals(blocks.map(({ entries }) => entries), [2, 3, 1, 1]);
});

Deno.test("a block has a restart for every 16th key", () => {
  const data = segmentOf(times(50, (_, i) => [bytes(keyOf(i)), noise(9)]), { compression: "none" });
  const [[, end]] = framesOf(data).block;
  assertEquals(data[end - FRAME_TRAILER_BYTES - 1], 3);
});

Deno.test("the index holds only as much of a long key as parts two blocks", () => {
  const keys = ["apple", "apricot", "banana"].map((word) => bytes(word.padEnd(7000, "/")));
  const bounds = blocksOf(segmentOf(keys.map((key) => [key, noise(1)]))).map(({ end }) =>
    text(end)
  );
  assertEquals(bounds, ["apr", "b", `${text(keys[2])}\0`]);
});

Deno.test("a long prefix is stored once for each block, not for each key", () => {
  const pairs = times(20_000, (_, i) => [bytes(keyOf(i).padStart(4000, "/")), noise(0)]);
  const data = segmentOf(pairs, { compression: "none", bloomBitsPerKey: 0 });
  assertLess(data.length / pairs.length, 24);
});

Deno.test("no piece of an index or a filter grows with the file, and the top stays small", () => {
  for (const valueBytes of [0, 100]) {
    const value = noise(valueBytes);
    const frames = framesOf(segmentOf(times(100_000, (_, i) => [bytes(keyOf(i)), value])));
    const pieces = [...frames.piece, ...frames.filter];
    for (const [start, end] of pieces) assertLess(end - start, 4096);
    assertLess(frameBytes(frames.top), frameBytes(pieces) / 50);
  }
});

Deno.test("keys that do not ascend are a bug, and reach no file", () => {
  for (const keys of [["b", "a"], ["a", "a"], ["ab", "a"]]) {
    assertThrows(() => segmentOf(keys.map((key) => [bytes(key), noise(1)])), Error, "ascend");
  }
});

Deno.test("incompressible blocks are stored raw, and compression resumes after them", () => {
  const blocks = blocksWith(times(1600, (_, i) => i < 800 ? noise(99) : noise(99).fill(1)));
  const types = blocks.map(({ type }) => type);
  assertEquals(types.slice(0, 20), new Array(20).fill(DATA));
  assertEquals(types.slice(-8), new Array(8).fill(DATA + COMPRESSED));
});

Deno.test("with compression off, even a block of zeros is stored raw", () => {
  const [block] = blocksWith([new Uint8Array(4000)], { compression: "none" });
  assertEquals(block.type, DATA);
});

Deno.test("a huge block is compressed if any of its samples shrinks, and otherwise not tried", () => {
  const value = new Uint8Array(2 ** 22);
  for (let at = 0; at < value.length; at += 65_536) value.set(noise(65_536), at);
  const typeOf = (value) => blocksWith([value])[0].type;
  assertEquals(typeOf(value.slice().fill(0, 3 * 2 ** 20)), DATA + COMPRESSED);
  // Zeros that lie between the samples.
  for (let at = 200_000; at < value.length; at += 2 ** 19) value.fill(0, at, at + 200_000);
  assertEquals(typeOf(value), DATA);
});
