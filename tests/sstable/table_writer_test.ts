import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { SegmentFiles } from "../../engine/io/segment_files.ts";
import { readManifest } from "../../engine/metadata/manifest.ts";
import { LZ4, RAW } from "../../engine/sstable/compression.ts";
import { FRAME_TRAILER_BYTES } from "../../engine/sstable/frame.ts";
import { Table } from "../../engine/sstable/table.ts";
import { assertEquals } from "../assert.ts";
import { keyOf, manualStore, text } from "../support/stores.ts";

const noise = (length) => crypto.getRandomValues(new Uint8Array(length));
const times = (length, make) => Array.from({ length }, make);

/** Flushes the values under ascending keys, checks that they read back, and lists the blocks. */
async function blocksOf(values, options = {}) {
  await using store = await manualStore(options);
  await store.db.batch(values.map((value, i) => ({ type: "put", key: keyOf(i), value })));
  await store.db.flush();
  assertEquals(Array.from(store.db.scanSync(), ({ value }) => value), values);
  const { storeId, layout } = readManifest(denoFileSystem, store.path);
  const [{ file }] = layout.files.values();
  const files = new SegmentFiles(denoFileSystem, store.path);
  const { index, path } = new Table(files, storeId, file.id, file.bytes);
  files.closeAll();
  const stored = Deno.readFileSync(path);
  return times(index.blockCount, (_, i) => ({
    lastKey: text(index.lastKeys.keyAt(i)),
    entries: index.entries[i + 1] - index.entries[i],
    codec: stored[index.positions[i + 1] - FRAME_TRAILER_BYTES],
  }));
}

Deno.test("the sparse index has one entry for every 16 keys", async () => {
  const blocks = await blocksOf(times(50, () => noise(100)));
  assertEquals(blocks.map(({ lastKey }) => lastKey), [15, 31, 47, 49].map(keyOf));
});

Deno.test("a block ends sooner when values are large, and a huge one is alone", async () => {
  const blocks = await blocksOf([3000, 3000, 3000, 3000, 10, 50_000, 10].map(noise));
  assertEquals(blocks.map(({ entries }) => entries), [2, 3, 1, 1]);
});

Deno.test("incompressible blocks are stored raw, and compression resumes after them", async () => {
  const blocks = await blocksOf(
    times(16 * 40, (_, i) => i < 16 * 20 ? noise(99) : noise(99).fill(1)),
  );
  const codecs = blocks.map(({ codec }) => codec);
  assertEquals(codecs.slice(0, 20), new Array(20).fill(RAW));
  assertEquals(codecs.slice(-10), new Array(10).fill(LZ4));
});

Deno.test("with compression off, even a block of zeros is stored raw", async () => {
  const [block] = await blocksOf([new Uint8Array(4000)], { compression: "none" });
  assertEquals(block.codec, RAW);
});
