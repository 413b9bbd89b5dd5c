import { compress, expand } from "../../engine/lz4/lz4.ts";
import { assert, assertEquals, assertGreater } from "../assert.ts";
import { SeededRandom } from "../durability/seeded_random.ts";
import { plainExpand } from "./plain_decoder.ts";
import { noise, patchwork } from "./samples.ts";

const expanded = (block, length) => expand(block, 0, block.length, length)?.slice(0, length);

function damaged(random, block) {
  const at = random.below(block.length);
  const kind = random.below(5);
  if (kind === 0) return block.subarray(0, at);
  if (kind === 1) return Uint8Array.of(...block, ...noise(random, 1 + random.below(3)));
  if (kind === 2) return block.fill(random.pick([0, 0xff]), at, at + 1 + random.below(4));
  block[at] ^= 1 << random.below(8);
  return block;
}

Deno.test("a damaged block is refused or read as the format says, whatever memory held", () => {
  const random = new SeededRandom(4);
  const seen = { refused: 0, read: 0 };
  for (let count = 0; count < 40_000; count++) {
    const sample = patchwork(random, random.below(random.pick([30, 300, 1000])));
    const block = damaged(random, compress(sample).slice());
    const length = Math.max(0, sample.length + random.pick([0, 0, 0, 0, 1, -1, 16, -16]));
    // The kernel still holds the sample and its block, which a missing check would let through.
    const expected = plainExpand(block, length)?.bytes;
    assertEquals(expanded(block, length), expected, `Case ${count} differs`);
    seen[expected ? "read" : "refused"]++;
  }
  assertGreater(Math.min(seen.read, seen.refused), 4000);
});

Deno.test("a match repeats its source at every short distance and length", () => {
  const random = new SeededRandom(5);
  for (let distance = 1; distance <= 40; distance++) {
    for (let extra = 0; extra < 80; extra++) {
      const [half, ...more] = extra < 15 ? [extra] : [15, extra - 15];
      const block = Uint8Array.of(0xf0 | half, 25, ...noise(random, 40), distance, 0, ...more, 0);
      assertEquals(expanded(block, 44 + extra), plainExpand(block, 44 + extra).bytes);
    }
  }
});

Deno.test("a match may run to the end of a block, as in format 1", () => {
  assertEquals(expanded(Uint8Array.of(0x12, 7, 1, 0, 0), 7), new Uint8Array(7).fill(7));
});

Deno.test("a length that wraps round 32 bits is refused", () => {
  // 15 + 255 * 16,843,009 + 1 is 2 ** 32 + 15.
  const around = (before, after) => {
    const block = new Uint8Array(before.length + 16_843_009 + after.length).fill(0xff);
    block.set(before);
    block.set(after, block.length - after.length);
    return block;
  };
  assertEquals(expanded(around([0xf0], [1, ...Array(15).fill(7)]), 15), undefined);
  assertEquals(expanded(around([0x1f, 7, 1, 0], [1, 0]), 20), undefined);
});

Deno.test("a length that no block of that size can have is refused", () => {
  for (const length of [2 ** 32 - 1, -1, NaN]) {
    assertEquals(expand(Uint8Array.of(0), 0, 1, length), undefined);
  }
});

Deno.test("blocks of ordinary size all expand into one array", () => {
  const [first, second] = [100, 70_000].map((length) => {
    const block = compress(new Uint8Array(length));
    return expand(block, 0, block.length, length);
  });
  assert(first !== undefined && first === second);
});
