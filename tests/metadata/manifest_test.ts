import { ALL_KEYS, END_OF_KEYS, successor } from "../../engine/keys/key_range.ts";
import { MAX_EXPIRY_MS, MAX_KEY_BYTES } from "../../engine/limits.ts";
import { Layout, Zone } from "../../engine/metadata/layout.ts";
import { decodeManifest, encodeManifest } from "../../engine/metadata/manifest.ts";
import { assertEquals } from "../assert.ts";
import { bytes } from "../support/stores.ts";

Deno.test("a manifest reads back as it was written, with each field at its extremes", () => {
  const young = {
    id: 2 ** 32 - 1,
    bytes: 2 ** 32 - 2,
    range: ALL_KEYS,
    entries: 0,
    hasRangeTombstones: true,
    flushed: false,
    expiry: [{ atMs: 1, bytes: 128 }, { atMs: MAX_EXPIRY_MS, bytes: 127 }],
  };
  const range = { start: bytes("\0"), end: bytes("z") };
  const old = { ...young, id: 1, range, entries: 9, hasRangeTombstones: false, flushed: true };
  const segment = (id, file, strategy) => ({
    id,
    file,
    strategy,
    bytes: id + 1,
    entries: id + 2,
    tombstones: id + 3,
    hiddenBytes: id + 4,
    overwrittenBytes: id + 5,
  });
  const longestBound = successor(new Uint8Array(MAX_KEY_BYTES).fill(0xff));
  const zones = [
    new Zone({ start: bytes(""), end: bytes("m") }, [
      segment(10, young, "tiered"),
      segment(2 ** 40, old, "leveled"),
    ]),
    new Zone({ start: bytes("m"), end: longestBound }, []),
    new Zone({ start: longestBound, end: END_OF_KEYS }, [segment(30, young, "leveled")]),
  ];
  const synced = { log: 301, bytes: 2 ** 31 };
  const fields = { storeId: 2 ** 32 - 1, firstLog: 300, synced, position: bytes("stream/7") };
  const encoded = encodeManifest({ ...fields, layout: new Layout(zones) });
  const { layout, ...decoded } = decodeManifest(encoded, "MANIFEST");
  assertEquals(decoded, fields);
  const stored = (zone) => [zone.range, zone.segments];
  assertEquals(layout.zones.map(stored), zones.map(stored));
});
