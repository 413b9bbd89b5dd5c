import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { readText, TextError } from "../../cli/text.ts";
import { assertEquals, assertRejects } from "../assert.ts";
import { chunked, ENCODERS } from "./import/inputs.ts";

const read = async (bytes, size = 1024, encoding?) =>
  (await Array.fromAsync(readText(chunked(bytes, size), encoding))).join("");

Deno.test("text is the same in any encoding and chunking, marked or not, compressed or not", async () => {
  const text = '{"a":"é😀\ufffd"}\r\n\u0a0d\u0d0a';
  for (const encode of Object.values(ENCODERS)) {
    for (
      const bytes of [encode(text), encode(`\ufeff${text}`), gzipSync(encode(`\ufeff${text}`))]
    ) {
      for (const size of [1, 3, 1024]) assertEquals(await read(bytes, size), text);
    }
  }
  assertEquals(await read(Buffer.concat([gzipSync("one "), gzipSync("two")])), "one two");
  for (const hex of ["", "efbbbf", "fffe"]) assertEquals(await read(Buffer.from(hex, "hex")), "");
});

Deno.test("a named code page is used, unless the file has a mark that says otherwise", async () => {
  assertEquals(await read(Buffer.of(0x80, 0xe9), 1, "windows-1252"), "€é");
  assertEquals(await read(Buffer.from("\ufeffé"), 1, "windows-1252"), "é");
});

Deno.test("what is not text is named", async () => {
  for (
    const [bytes, message] of [
      [Buffer.from("\ufeffone\n\ud800\n", "utf16le"), "not valid UTF-16LE"],
      [Buffer.from("\ufeffone\ntwo", "utf16le").subarray(0, -1), "not valid UTF-16LE"],
      [Buffer.from("fffe00007b000000", "hex"), "UTF-32"],
      [Buffer.from("28b52ffd", "hex"), "Decompress"],
      [Buffer.from("PK\x03\x04"), "Save it as CSV"],
      [Buffer.from("SQLite format 3\0"), "import-kv"],
      [gzipSync("some text").subarray(0, -4), "cut short"],
    ]
  ) await assertRejects(() => read(bytes), TextError, message);
});
