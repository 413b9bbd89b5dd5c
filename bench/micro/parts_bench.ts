/** The parts beneath the store's operations. They work in memory, and need no permission. */

import { EntryView, VALUE } from "../../engine/entries/entry.ts";
import { checksum, hashKey } from "../../engine/encoding/hash.ts";
import { KeyIndex, UNCOUNTED } from "../../engine/keys/key_index.ts";
import { ByteWriter } from "../../engine/encoding/serial.ts";
import { KIB } from "../../engine/limits.ts";
import { sortByKey } from "../../engine/memtable/key_sort.ts";
import { BLOCK_ENTRIES, BlockBuilder, BlockReader } from "../../engine/sstable/block.ts";
import { BloomFilter, buildFilter } from "../../engine/sstable/bloom_filter.ts";
import { BlockCompressor, decompressBlock } from "../../engine/sstable/compression.ts";
import { MAX_ENTRY_OVERHEAD_BYTES, writeEntry } from "../../engine/wal/log_format.ts";
import { Random } from "../workloads/random.ts";
import { cycle, KEY_BYTES, shuffled, sortedKeys, VALUE_BYTES } from "./samples.ts";

/** About as many as a default memtable holds. */
const KEY_COUNT = 100_000;
const BLOCK_BYTES = 4 * KIB;

const keys = sortedKeys(KEY_COUNT);
const scattered = shuffled(keys);
const nextKey = cycle(scattered);

/** Results end up here, so that the compiler cannot drop the work. */
const sink = new Int32Array(1);

Deno.bench("hash a key", () => {
  sink[0] = hashKey(nextKey(), 0, KEY_BYTES);
});

const log = new Uint8Array(KEY_COUNT * (MAX_ENTRY_OVERHEAD_BYTES + KEY_BYTES + VALUE_BYTES));
const blank = new Uint8Array(VALUE_BYTES);
const offsets = new Uint32Array(KEY_COUNT + 1);
scattered.forEach((key, id) =>
  offsets[id + 1] = writeEntry(log, offsets[id], VALUE, key, blank, 0)
);

Deno.bench("sort 100,000 memtable keys", (timer) => {
  const ids = Uint32Array.from(keys.keys());
  timer.start();
  sortByKey(log, offsets, ids);
  timer.end();
});

const hashes = Uint32Array.from(keys, (key) => hashKey(key, 0, KEY_BYTES));
const filter = new BloomFilter(buildFilter(hashes, 10));
const nextPresent = cycle([...Int32Array.from(hashes)]);
const nextAbsent = cycle(keys.map((key, i) => hashKey(key, 1, KEY_BYTES) ^ i));

Deno.bench("Bloom filter: build for 100,000 keys", () => {
  sink[0] = buildFilter(hashes, 10).length;
});

Deno.bench("Bloom filter: check a present key", () => {
  sink[0] = Number(filter.mayContain(nextPresent()));
});

Deno.bench("Bloom filter: check an absent key", () => {
  sink[0] = Number(filter.mayContain(nextAbsent()));
});

const index = KeyIndex.of(keys.filter((_, i) => (i + 1) % BLOCK_ENTRIES === 0));

Deno.bench("search the sparse index of 100,000 keys", () => {
  sink[0] = index.rank(nextKey(), 0, KEY_BYTES, false, UNCOUNTED);
});

const blockKeys = keys.slice(0, BLOCK_ENTRIES);
const nextBlockKey = cycle(shuffled(blockKeys));
const block = blockOf(blockKeys);
const reader = new BlockReader();
const found = new EntryView();

Deno.bench("search a block of 16 entries", () => {
  reader.open(block, 0, block.length);
  sink[0] = Number(reader.find(nextBlockKey(), KEY_BYTES, found, UNCOUNTED));
});

const json = jsonBlock();
const compressor = new BlockCompressor();
const compressed = compressor.compress(json)!.slice();
const expanded = new Uint8Array(BLOCK_BYTES);

Deno.bench("checksum 4 KiB", () => {
  sink[0] = checksum(json, 0, BLOCK_BYTES, 1);
});

Deno.bench("lz4: compress 4 KiB of JSON", () => {
  sink[0] = compressor.compress(json)!.length;
});

Deno.bench("lz4: decompress 4 KiB of JSON", () => {
  sink[0] = decompressBlock(compressed, expanded)!.length;
});

function blockOf(sorted: readonly Uint8Array[]): Uint8Array {
  const output = new ByteWriter();
  const builder = new BlockBuilder(output);
  const entry = new EntryView();
  entry.keyEnd = entry.valueStart = KEY_BYTES;
  entry.valueEnd = KEY_BYTES + VALUE_BYTES;
  entry.bytes = new Uint8Array(entry.valueEnd);
  for (const key of sorted) {
    entry.bytes.set(key);
    builder.add(entry);
  }
  builder.finish();
  return output.view();
}

function jsonBlock(): Uint8Array {
  const random = new Random(3);
  const orders = Array.from({ length: 100 }, () => ({
    order: random.below(1e9),
    customer: random.below(2 ** 32).toString(36),
    state: random.chance(0.8) ? "delivered" : "pending",
    price: random.below(10_000) / 100,
  }));
  return new TextEncoder().encode(JSON.stringify(orders)).slice(0, BLOCK_BYTES);
}
