import { checksum, hashKey } from "../../engine/encoding/hash.ts";
import { assertEquals } from "../assert.ts";
import { bytes } from "../support/stores.ts";

Deno.test("the key hash never changes, since stored filters depend on it", () => {
  const hashOf = (key) => hashKey(bytes(`<${key}>`), 1, 1 + bytes(key).length) >>> 0;
  assertEquals(["", "\0", "gem", "ruby", "améthyste/0001"].map(hashOf), [
    0x62077c90,
    0xac5de38d,
    0xce7ec18b,
    0x9f47f5b1,
    0xe466d57b,
  ]);
});

Deno.test("the checksum is standard CRC-32", () => {
  assertEquals(checksum(bytes("<123456789>"), 1, 10, 0), 0xcbf43926);
});
