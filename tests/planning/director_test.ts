import { Director } from "../../engine/planning/director.ts";
import { ALL_KEYS } from "../../engine/keys/key_range.ts";
import { Layout, Zone } from "../../engine/metadata/layout.ts";
import { assertEquals } from "../assert.ts";

const key = (byte) => Uint8Array.of(byte);

function zoneOf(range, fileIds) {
  const sizes = { bytes: 40 << 20, entries: 1, tombstones: 0, hiddenBytes: 0, overwrittenBytes: 0 };
  const file = (id) => ({ id, range, bytes: sizes.bytes, expiry: [] });
  const segments = fileIds.map((id) => ({ file: file(id), strategy: "tiered", ...sizes }));
  return new Zone(range, segments);
}

/** Which zone each of eight merges in a row would take, while a compaction wants only the cold one. */
function plans(hotDepth) {
  const hot = zoneOf(
    { ...ALL_KEYS, end: key(1) },
    Array.from({ length: hotDepth }, (_, i) => 100 + i),
  );
  const cold = zoneOf({ ...ALL_KEYS, start: key(1) }, [1]);
  const director = new Director({ layout: new Layout([hot, cold]) }, {
    defersMerges: () => false,
    spareSegments: () => 0,
  });
  director.requests.add({ range: ALL_KEYS, beforeFileId: 100 });
  return Array.from({ length: 8 }, () => director.plan(0, 0)[0].zone === hot ? "hot" : "cold");
}

Deno.test("a compaction makes way for a zone that would hold up writers, and still goes on", () => {
  assertEquals(plans(17).join(" "), "hot hot hot cold hot hot hot cold");
  assertEquals(plans(10), Array(8).fill("cold"));
});
