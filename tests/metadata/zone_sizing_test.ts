import { END_OF_KEYS } from "../../engine/keys/key_range.ts";
import { Zone } from "../../engine/metadata/layout.ts";
import { joinUndersized } from "../../engine/metadata/zone_sizing.ts";
import { assertEquals } from "../assert.ts";
import { bytes } from "../support/stores.ts";
import { putting, segmentShelf } from "./segment_shelf.ts";

/** Whether the zone before "m" and the zone after it become one. */
function joins({ editor }, left, right) {
  const zones = [
    new Zone({ start: bytes(""), end: bytes("m") }, left),
    new Zone({ start: bytes("m"), end: END_OF_KEYS }, right),
  ];
  return joinUndersized(zones, 1 << 20, editor).length === 1;
}

Deno.test("an emptied zone is not joined to a file that still has stale keys in it", async () => {
  await using shelf = await segmentShelf(putting("a", "z"), putting("a", "b"));
  const [narrow, wide] = shelf.segments;
  assertEquals(joins(shelf, [wide], []), false);
  assertEquals(joins(shelf, [], [wide]), false);
  assertEquals(joins(shelf, [narrow, wide], []), false);
  assertEquals(joins(shelf, [narrow], []), true);
});

Deno.test("an emptied zone is not joined to a file that cannot be read", async () => {
  await using shelf = await segmentShelf(putting("a", "z"));
  Deno.truncateSync(shelf.tables.files.path(shelf.segments[0].file.id), 30);
  assertEquals(joins(shelf, shelf.segments, []), false);
});

Deno.test("zones are joined only if they have the same files, order and strategy", async () => {
  await using shelf = await segmentShelf(putting("a", "z"), putting("b", "y"));
  const [young, old] = shelf.segments;
  assertEquals(joins(shelf, [young, old], [young, old]), true);
  assertEquals(joins(shelf, [young], [young, old]), false);
  assertEquals(joins(shelf, [young], [old]), false);
  assertEquals(joins(shelf, [young, old], [old, young]), false);
  assertEquals(joins(shelf, [old], [{ ...old, strategy: "leveled" }]), false);
});
