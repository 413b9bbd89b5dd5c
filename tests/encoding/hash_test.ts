import { checksum, hashKey } from "../../engine/encoding/hash.ts";
import { assertEquals } from "../assert.ts";
import { bytes } from "../support/stores.ts";

Deno.test("the key hash never changes, since stored filters depend on it", () => {
  const hashOf = (key) => hashKey(bytes(`<${key}>`), 1, 1 + bytes(key).length, 0) >>> 0;
  assertEquals(["", "\0", "gem", "ruby", "améthyste/0001"].map(hashOf), [
    0x62077c90,
    0xac5de38d,
    0xce7ec18b,
    0x9f47f5b1,
    0xe466d57b,
  ]);
});

Deno.test("keys that collide under one seed do not under another", () => {
  // The second word undoes whatever the first has made of the state.
  const mix = (x) => {
    x = Math.imul(x ^ x >>> 16, 0x9e3779b1);
    x = Math.imul(x ^ x >>> 15, 0x85ebca6b);
    return x ^ x >>> 13;
  };
  const keys = Array.from({ length: 1000 }, (_, i) => Int32Array.of(i, mix(mix(9) ^ i)).buffer);
  const distinct = (seed) =>
    new Set(keys.map((key) => hashKey(new Uint8Array(key), 0, 8, seed))).size;
  assertEquals([distinct(0), distinct(1), distinct(0xdeadbeef)], [1, 1000, 1000]);
});

Deno.test("the checksum is standard CRC-32", () => {
  assertEquals(checksum(bytes("<123456789>"), 1, 10, 0), 0xcbf43926);
});
