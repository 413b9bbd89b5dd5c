import { runJob } from "../../engine/jobs/executor.ts";
import { ALL_KEYS } from "../../engine/keys/key_range.ts";
import { MergingCursor } from "../../engine/entries/merging_cursor.ts";
import { systemClock } from "../../engine/io/clock.ts";
import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { addressOf } from "../../engine/io/home.ts";
import { Zone } from "../../engine/metadata/layout.ts";
import { openTableCursors } from "../../engine/cursors/table_stack.ts";
import { assertEquals, assertThrows } from "../assert.ts";
import { text } from "../support/stores.ts";
import { putting, segmentShelf } from "./segment_shelf.ts";

const NOW_MS = 2_000_000_000_000;
const fileOf = (segment) => segment.file;

const DELETIONS = {
  "a deleted key": { type: "delete", key: "b" },
  "a key in a deleted range": { type: "deleteRange", prefix: "b" },
  "an expired key": { type: "put", key: "b", value: "brief", expiresAtMs: NOW_MS - 1 },
};

/** Merges the zone's newest `count` segments, and returns the zone that results. */
function mergeNewest({ path, storeId, editor }, zone, count, fileId) {
  const inputs = zone.segments.slice(0, count).map(fileOf);
  const parts = [{ range: ALL_KEYS, inputs, isBottom: count === zone.segments.length }];
  const settings = { storeId, bloomBitsPerKey: 10, compression: "none" };
  const job = {
    type: "merge",
    ...addressOf(denoFileSystem, path),
    fileId,
    settings,
    parts,
    nowMs: NOW_MS,
  };
  const { file, failure } = runJob(job, denoFileSystem, systemClock);
  assertEquals(failure, undefined);
  return editor.replace(zone, inputs, file, "tiered");
}

function liveKeys({ tables }, zone) {
  const sources = [];
  openTableCursors(tables, zone.segments.map(fileOf), [ALL_KEYS], false, sources);
  const keys = [];
  for (const cursor = new MergingCursor(sources, ALL_KEYS, false); cursor.next();) {
    if (cursor.entry.isLive(NOW_MS)) keys.push(text(cursor.entry.copyKey()));
  }
  return keys;
}

for (const [subject, deletion] of Object.entries(DELETIONS)) {
  Deno.test(`${subject} stays deleted when only the newer segments merge`, async () => {
    // So many live keys that the store sees no reason for a merge of its own.
    const kept = [..."acdefghijklmnopqrstuvwxy"];
    await using shelf = await segmentShelf(putting("b", ...kept), [deletion], putting("z"));
    const partly = mergeNewest(shelf, new Zone(ALL_KEYS, shelf.segments), 2, 1000);
    assertEquals(partly.segments.map(({ file }) => file.id), [1000, shelf.segments[2].file.id]);
    assertEquals(liveKeys(shelf, partly), [...kept, "z"]);

    const wholly = mergeNewest(shelf, partly, 2, 1001);
    assertEquals(liveKeys(shelf, wholly), [...kept, "z"]);
    const [{ file }] = wholly.segments;
    assertEquals([file.entries, file.hasRangeTombstones], [kept.length + 1, false]);
  });
}

Deno.test("a merge that skips a segment in the middle is refused", async () => {
  await using shelf = await segmentShelf(putting("a"), putting("b"), putting("c"));
  const [young, , old] = shelf.segments.map(fileOf);
  const zone = new Zone(ALL_KEYS, shelf.segments);
  assertThrows(() => shelf.editor.replace(zone, [young, old], old, "tiered"), Error, "adjacent");
});
