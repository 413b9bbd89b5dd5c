/** Every decoder returns or throws CORRUPTION, whether or not the checksums let the bytes in. */

import { KeyIndex, UNCOUNTED } from "../../../engine/keys/key_index.ts";
import { EntryView } from "../../../engine/entries/entry.ts";
import { ALL_KEYS } from "../../../engine/keys/key_range.ts";
import { TableSearch } from "../../../engine/cursors/table_search.ts";
import { SegmentFiles } from "../../../engine/io/segment_files.ts";
import { KeyTable } from "../../../engine/memtable/key_table.ts";
import { Memtable } from "../../../engine/memtable/memtable.ts";
import { decodeManifest, encodeManifest } from "../../../engine/metadata/manifest.ts";
import { middleKey, surveyFile } from "../../../engine/metadata/survey.ts";
import { readCheckedBlock } from "../../../engine/salvage/checked_block.ts";
import { readCheckedPiece } from "../../../engine/salvage/checked_piece.ts";
import { TableCache } from "../../../engine/cache/table_cache.ts";
import { TableCursor } from "../../../engine/cursors/table_cursor.ts";
import { Arena } from "../../../engine/wal/arena.ts";
import { sealRecord } from "../../../engine/wal/log_format.ts";
import { readLog } from "../../../engine/wal/log_reader.ts";
import { assert, assertEquals, assertLess } from "../../assert.ts";
import { bytes } from "../../support/stores.ts";
import { SeededRandom } from "../seeded_random.ts";
import { framesOf } from "../../support/segment_file.ts";
import { resealFrame, resealManifest } from "./forgery.ts";
import {
  assertDamageTo,
  KEYS,
  LOG,
  MIDDLE,
  NEWEST,
  OLDEST,
  specimen,
  SPECIMENS,
} from "./specimen.ts";

const ROUNDS = Number(Deno.env.get("AMETHYST_FUZZ_ROUNDS") ?? 1500);
/** The inputs are a few KiB. A decoder that believed a length in them would pass this. */
const MAX_ALLOCATION_BYTES = 2 ** 20;
const EDGE_BYTES = [0, 1, 2, 3, 0x7f, 0x80, 0xfe, 0xff];
const { storeId, layout } = decodeManifest(specimen.closed.get("MANIFEST"), "MANIFEST");

function mutate(data, random) {
  for (let edits = 1 + random.below(3); edits > 0; edits--) {
    // Counts and offsets gather at the two ends.
    const near = random.below(Math.min(8, data.length));
    const at = random.pick([near, data.length - 1 - near, random.below(data.length)]);
    const length = 1 + random.below(9);
    random.pick([
      () => data[at] ^= 1 << random.below(8),
      () => data[at] = random.below(256),
      () => data.fill(random.pick(EDGE_BYTES), at, at + length),
      () => data.copyWithin(at, random.below(data.length)),
    ])();
  }
}

/** A file in memory that fails the test if it is read without end. */
function fileOf(data) {
  let reads = 0;
  return {
    read(buffer, position) {
      assertLess(reads++, 10_000);
      const part = data.subarray(position, position + buffer.length);
      buffer.set(part);
      return part.length;
    },
    size: () => data.length,
    close() {},
  };
}

function boundAllocations() {
  const originals = { Uint8Array, Uint32Array, Float64Array, SharedArrayBuffer };
  for (const [name, Original] of Object.entries(originals)) {
    globalThis[name] = new Proxy(Original, {
      construct(_, parameters) {
        if (typeof parameters[0] === "number") assertLess(parameters[0], MAX_ALLOCATION_BYTES);
        return new Original(...parameters);
      },
    });
  }
  return { [Symbol.dispose]: () => Object.assign(globalThis, originals) };
}

/** `attempt` decodes one mutant. Some sealed ones must pass, or the checksums stopped them all. */
function fuzz(subject, attempt, expected = ["returned", "refused"]) {
  Deno.test(`the ${subject} decoder returns or throws CORRUPTION, in bounded memory`, () => {
    using _bound = boundAllocations();
    const outcomes = new Set();
    for (let seed = 0; seed < ROUNDS; seed++) {
      const isSealed = seed % 4 > 0;
      try {
        attempt(new SeededRandom(seed), isSealed);
        if (isSealed) outcomes.add("returned");
      } catch (cause) {
        if (cause.code !== "CORRUPTION") throw new Error(`Seed ${seed}`, { cause });
        assertDamageTo(cause, "fuzzed");
        if (isSealed && !cause.message.includes("checksum")) outcomes.add("refused");
      }
    }
    assertEquals(outcomes, new Set(expected));
  });
}

function assertInBounds({ keySource, keyStart, keyEnd, valueSource, valueStart, valueEnd }) {
  assert(keyStart <= keyEnd && keyEnd <= keySource.length, "a key is out of bounds");
  assert(valueStart <= valueEnd && valueEnd <= valueSource.length, "a value is out of bounds");
}

/** Reads a segment file as gets, scans, the tracker and verify do. */
function readTable(data, info, random) {
  const files = new SegmentFiles({ open: () => fileOf(data) }, "fuzzed");
  const cache = new TableCache(files, { storeId, cacheBytes: 32768, indexCacheBytes: 0 });
  const table = cache.table(info);
  const [entry, search] = [new EntryView(), new TableSearch(cache)];
  const key = bytes(random.pick(KEYS));
  search.begin(key, key.length);
  const piece = search.pieceOf(table, random.chance(0.5));
  if (piece >= 0 && search.find(table, piece, entry)) assertInBounds(entry);
  const share = surveyFile(cache, info, { start: bytes(""), end: bytes(KEYS[2]) });
  assert(Number.isSafeInteger(share?.bytes ?? 0), "a size is not a whole number");
  middleKey(cache, { ...ALL_KEYS, segments: [{ file: info }] });
  const range = random.pick([ALL_KEYS, { ...ALL_KEYS, start: key }, { ...ALL_KEYS, end: key }]);
  const cursor = new TableCursor(cache, table, [range], random.chance(0.5));
  while (cursor.next()) assertInBounds(cursor.entry);
  cursor.close();
  for (let i = 0; i < table.index.pieceCount; i++) {
    cache.filter(table, i);
    const blocks = readCheckedPiece(cache, table, i);
    for (const block of blocks.slice(0, 2)) readCheckedBlock(files, info.id, block);
  }
}

function fuzzFrames(subject, kind, names, outcomes?) {
  const targets = Object.values(SPECIMENS).flatMap(({ closed }) =>
    names.map((name) => {
      const data = closed.get(name);
      const info = { ...layout.files.get(Number.parseInt(name, 10)).file, bytes: data.length };
      return { data, frames: framesOf(data)[kind].slice(0, 2), info };
    })
  ).filter(({ frames }) => frames.length > 0);
  fuzz(subject, (random, isSealed) => {
    const { data, frames, info } = random.pick(targets);
    const mutant = data.slice();
    const [start, end] = random.pick(frames);
    mutate(mutant.subarray(start, random.chance(0.2) ? end - 4 : end - 5), random);
    if (isSealed) resealFrame(mutant, info.id, start, end);
    readTable(mutant, info, random);
    if (!isSealed) assertEquals(mutant, data, "A change passed its checksum");
  }, outcomes);
}

fuzzFrames("raw block", "block", [OLDEST]);
fuzzFrames("compressed block", "block", [MIDDLE, NEWEST]);
fuzzFrames("index piece", "piece", [OLDEST, MIDDLE, NEWEST]);
fuzzFrames("index top", "top", [OLDEST, MIDDLE, NEWEST]);
// Any bits make a filter.
fuzzFrames("filter", "filter", [NEWEST], ["returned"]);
fuzzFrames("footer", "footer", [MIDDLE, NEWEST]);

fuzz("manifest", (random, isSealed) => {
  const data = specimen.closed.get("MANIFEST");
  const mutant = data.slice(0, random.chance(0.1) ? 30 + random.below(data.length) : data.length);
  mutate(isSealed ? mutant.subarray(24, -4) : mutant, random);
  if (isSealed) resealManifest(mutant, storeId);
  const encoded = encodeManifest(decodeManifest(mutant, "fuzzed"));
  assertEquals(encodeManifest(decodeManifest(encoded, "again")), encoded);
});

fuzz("log", (random, isSealed) => {
  const number = Number.parseInt(LOG, 10);
  const mutant = specimen.closed.get(LOG).slice();
  const view = new DataView(mutant.buffer);
  const records = [];
  for (let at = 24; at < mutant.length;) records.push([at, at += 8 + view.getUint32(at + 4, true)]);
  const [start, end] = random.pick(records);
  mutate(isSealed ? mutant.subarray(start + 8, end) : mutant, random);
  if (isSealed) sealRecord(mutant, start, end, number);
  const memtable = new Memtable(number, new Arena(64), new KeyTable(storeId));
  const apply = (from, to) => memtable.apply(from, to);
  const { intactBytes } = readLog(fileOf(mutant), "fuzzed", number, memtable.arena, apply);
  memtable.sortedRuns(ALL_KEYS, KeyIndex.of([]), UNCOUNTED);
  if (isSealed) return;
  assertEquals(mutant.slice(0, intactBytes), specimen.closed.get(LOG).slice(0, intactBytes));
});
