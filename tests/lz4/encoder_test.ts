import { compress, expand } from "../../engine/lz4/lz4.ts";
import { assert, assertEquals } from "../assert.ts";
import { SeededRandom } from "../durability/seeded_random.ts";
import { plainExpand } from "./plain_decoder.ts";
import { noise, patchwork, samples } from "./samples.ts";

Deno.test("every input expands to itself, straight from the array that compress returned", () => {
  for (const sample of samples()) {
    const stored = compress(sample, 3).fill(0xff, 0, 3);
    const expanded = expand(stored, 3, stored.length, sample.length);
    assertEquals(expanded?.subarray(0, sample.length), sample);
  }
});

Deno.test("no match starts in a block's last 12 bytes, or reaches into its last 5", () => {
  for (const sample of samples()) {
    const last = plainExpand(compress(sample), sample.length).matches.at(-1);
    assert(!last || last.start <= sample.length - 12 && last.end <= sample.length - 5);
  }
});

Deno.test("a block's bytes do not depend on what was compressed before it", () => {
  const random = new SeededRandom(2);
  for (let count = 0; count < 200; count++) {
    const sample = patchwork(random, 4096);
    const first = compress(sample).slice();
    compress(noise(random, 5000, 4));
    assertEquals(compress(sample), first);
  }
});

Deno.test("a repeat is found whole after a long stretch of noise", () => {
  for (let length = 2000; length < 2020; length++) {
    const stretch = noise(new SeededRandom(length), length);
    const { matches } = plainExpand(compress(Uint8Array.of(...stretch, ...stretch)), 2 * length);
    assertEquals(matches, [{ start: length, end: 2 * length - 5 }]);
  }
});
