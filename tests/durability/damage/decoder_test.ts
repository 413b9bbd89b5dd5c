/** Malformed structures under good checksums, each of a kind that a decoder must refuse. */

import { ByteReader } from "../../../engine/encoding/serial.ts";
import { decodeManifest } from "../../../engine/metadata/manifest.ts";
import { BlockCompressor, decompress } from "../../../engine/sstable/compression.ts";
import { assertEquals, assertThrows } from "../../assert.ts";
import { openSegment } from "../../support/segment_file.ts";
import { bytes } from "../../support/stores.ts";
import { SeededRandom } from "../seeded_random.ts";
import { forgedManifest, forgeFrame } from "./forgery.ts";
import { assertDamageTo, copyOf, OLDEST, specimen, SPECIMENS } from "./specimen.ts";

const firstFile = ({ layout }) => layout.files.get(1).file;

const MANIFEST_FAULTS = {
  "a file that no zone lists, which opening would delete": (m) => m.layout.zones[0].segments.pop(),
  "a file twice in one zone": ({ layout: { zones: [{ segments }] } }) => segments.push(segments[0]),
  "a file id that no name can hold": (manifest) => firstFile(manifest).id = 2 ** 32,
  "a file too large for its positions": (manifest) => firstFile(manifest).bytes = 2 ** 52,
  "a file of no bytes": (manifest) => firstFile(manifest).bytes = 0,
  "a file with an empty key range": (manifest) => firstFile(manifest).range.start = bytes("z"),
  "an overlong key": (manifest) => firstFile(manifest).range.start = new Uint8Array(65538),
  "a first log of 0": (manifest) => manifest.firstLog = 0,
};

for (const [fault, edit] of Object.entries(MANIFEST_FAULTS)) {
  Deno.test(`a manifest with ${fault} is damaged`, () => {
    const forged = forgedManifest(specimen.closed.get("MANIFEST"), edit);
    assertDamageTo(assertThrows(() => decodeManifest(forged, "MANIFEST")), "MANIFEST");
  });
}

Deno.test("an index row of no entries is damage, since sizes are divided by it", () => {
  for (const [format, { closed }] of Object.values(SPECIMENS).entries()) {
    using copy = copyOf(closed);
    // In format 2 the count has two bytes, and follows a size of three.
    forgeFrame(
      copy,
      OLDEST,
      "top",
      (frame) => format === 0 ? frame[3] = 0 : frame.set([0x80, 0], 4),
    );
    const error = assertThrows(() => openSegment(copy.read(OLDEST)), Error, "a bad row");
    assertDamageTo(error, OLDEST);
  }
});

Deno.test("a varint of more than eight bytes is damage", () => {
  const padded = Uint8Array.of(...Array(8).fill(0x80), 0);
  assertDamageTo(assertThrows(() => new ByteReader(padded, "file").varint()), "file");
});

function expanded(bytes) {
  const block = { bytes, start: 0, end: bytes.length };
  return decompress(block) ? block.bytes.slice(block.start, block.end) : undefined;
}

Deno.test("an LZ4 block that reaches outside itself is refused", () => {
  const blocks = {
    "a match before the start": [9, 0, 0, 0, 0x10, 97, 200, 0, 0x40, 1, 2, 3, 4],
    "a match at distance 0": [9, 0, 0, 0, 0x10, 97, 0, 0, 0x40, 1, 2, 3, 4],
    "literals past the input": [9, 0, 0, 0, 0x90, 97],
    "a match past the output": [9, 0, 0, 0, 0x1f, 97, 1, 0, 255, 255, 0, 0x10, 1],
  };
  for (const [fault, block] of Object.entries(blocks)) {
    assertEquals(expanded(Uint8Array.from(block)), undefined, fault);
  }
});

Deno.test("LZ4 blocks of every period and length expand to what was compressed", () => {
  const random = new SeededRandom(1);
  for (let period = 1; period < 300; period += 1 + (period >> 3)) {
    for (let length = 2 * period + 60; length < 70_000; length = length * 2 + random.below(9)) {
      const pattern = Array.from({ length: period }, () => random.below(256));
      const block = new Uint8Array(length).map((_, i) => pattern[i % period]);
      const stored = new BlockCompressor().compress(block).slice();
      assertEquals(expanded(stored), block);
    }
  }
});
