/** The parts beneath the store's operations. They work in memory, and need no permission. */

import { EntryView, VALUE } from "../../engine/entries/entry.ts";
import { checksum, hashKey } from "../../engine/encoding/hash.ts";
import { KeyIndex, UNCOUNTED } from "../../engine/keys/key_index.ts";
import { ByteWriter } from "../../engine/encoding/serial.ts";
import { KIB } from "../../engine/limits.ts";
import { sortByKey } from "../../engine/memtable/key_sort.ts";
import { BlockBuilder } from "../../engine/sstable/block_builder.ts";
import { BlockReader } from "../../engine/sstable/block_reader.ts";
import { buildFilter, mayContain } from "../../engine/sstable/bloom_filter.ts";
import { BlockCompressor, decompress } from "../../engine/sstable/compression.ts";
import { Frame } from "../../engine/sstable/frame.ts";
import { MAX_ENTRY_OVERHEAD_BYTES, writeEntry } from "../../engine/wal/log_format.ts";
import { Random } from "../workloads/random.ts";
import { cycle, KEY_BYTES, shuffled, sortedKeys, VALUE_BYTES } from "./samples.ts";

/** About as many as a default memtable holds. */
const KEY_COUNT = 100_000;
const BLOCK_BYTES = 4 * KIB;
const PIECE_KEYS = 2048;
const BLOCK_KEYS = 128;
const SEED = 7;

const keys = sortedKeys(KEY_COUNT);
const scattered = shuffled(keys);
const nextKey = cycle(scattered);

/** Results end up here, so that the compiler cannot drop the work. */
const sink = new Int32Array(1);

Deno.bench("hash a key", () => {
  sink[0] = hashKey(nextKey(), 0, KEY_BYTES, SEED);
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

const hashes = Uint32Array.from(keys, (key) => hashKey(key, 0, KEY_BYTES, SEED));
const filter = buildFilter(hashes, 10);
const nextPresent = cycle([...Int32Array.from(hashes)]);
const nextAbsent = cycle(keys.map((key, i) => hashKey(key, 1, KEY_BYTES, SEED) ^ i));

Deno.bench("Bloom filter: build for 100,000 keys", () => {
  sink[0] = buildFilter(hashes, 10).length;
});

Deno.bench("Bloom filter: check a present key", () => {
  sink[0] = Number(mayContain(filter, 0, filter.length, nextPresent()));
});

Deno.bench("Bloom filter: check an absent key", () => {
  sink[0] = Number(mayContain(filter, 0, filter.length, nextAbsent()));
});

const index = KeyIndex.of(keys.filter((_, i) => (i + 1) % PIECE_KEYS === 0));

Deno.bench("search the top of the sparse index of 100,000 keys", () => {
  sink[0] = index.rank(nextKey(), 0, KEY_BYTES, false, UNCOUNTED);
});

const blockKeys = keys.slice(0, BLOCK_KEYS);
const nextBlockKey = cycle(shuffled(blockKeys));
const block = new Frame().pointAt(blockOf(blockKeys));
const reader = new BlockReader();

Deno.bench("search a block of 128 entries", () => {
  reader.open(block);
  sink[0] = Number(reader.seek(nextBlockKey(), KEY_BYTES, UNCOUNTED));
});

const json = jsonBlock();
const compressor = new BlockCompressor();
const compressed = compressor.compress(json)!.slice();
const expanded = new Frame();

Deno.bench("checksum 4 KiB", () => {
  sink[0] = checksum(json, 0, BLOCK_BYTES, 1);
});

Deno.bench("lz4: compress 4 KiB of JSON", () => {
  sink[0] = compressor.compress(json)!.length;
});

Deno.bench("lz4: decompress 4 KiB of JSON", () => {
  sink[0] = Number(decompress(expanded.pointAt(compressed)));
});

function blockOf(sorted: readonly Uint8Array[]): Uint8Array {
  const output = new ByteWriter();
  const builder = new BlockBuilder(output);
  const entry = new EntryView();
  entry.keyEnd = KEY_BYTES;
  entry.valueSource = new Uint8Array(entry.valueEnd = 8);
  for (const key of sorted) {
    entry.keySource = key;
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
