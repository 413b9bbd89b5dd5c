import { Buffer } from "node:buffer";
import { LineError, readLines } from "../../cli/text_lines.ts";
import { assertEquals, assertRejects } from "../assert.ts";

const ENCODERS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-16LE": (text) => Buffer.from(text, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(text, "utf16le").swap16(),
};

async function* chunked(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

const read = (bytes, size = 1024) => Array.fromAsync(readLines(chunked(bytes, size)));

Deno.test("lines and their numbers are the same in any encoding, line end and chunking", async () => {
  // U+0A0D and U+0D0A are made of the bytes of a line end.
  const lines = ['{"a":"é😀"}', "", "  ", '{"b":"\u0a0d\u0d0a\u2028"}', "x"];
  const expected = [1, 4, 5].map((number) => ({ number, text: lines[number - 1] }));
  for (const [name, encode] of Object.entries(ENCODERS)) {
    for (const mark of ["", "\ufeff"]) {
      for (const end of ["\n", "\r\n", "\r"]) {
        for (const [size, tail] of [[1, ""], [3, end], [1024, end + end]]) {
          const actual = await read(encode(mark + lines.join(end) + tail), size);
          assertEquals(actual, expected, JSON.stringify({ name, mark, end, size, actual }));
        }
      }
    }
  }
});

Deno.test("an empty file, or one with only a byte-order mark, has no lines", async () => {
  for (const hex of ["", "efbbbf", "fffe"]) assertEquals(await read(Buffer.from(hex, "hex")), []);
});

Deno.test("bad encoding is blamed on its own line", async () => {
  for (
    const [bytes, line, message] of [
      [Buffer.from("one\r\n\r\ncafé\r\nfour", "latin1"), 3, "not valid UTF-8"],
      [Buffer.from("\ufeffone\n\ud800\n", "utf16le"), 2, "not valid UTF-16LE"],
      [Buffer.from("\ufeffone\ntwo", "utf16le").subarray(0, -1), 2, "not valid UTF-16LE"],
      [Buffer.from("fffe00007b000000", "hex"), 1, "UTF-32"],
      [Buffer.from("1f8b0800", "hex"), 1, "Decompress"],
    ]
  ) assertEquals((await assertRejects(() => read(bytes), LineError, message)).line, line);
});

Deno.test("a line that never ends is refused instead of filling memory", async () => {
  const chunk = new Uint8Array(32 * 1024 * 1024).fill(0x61);
  async function* endless() {
    while (true) yield chunk;
  }
  await assertRejects(() => readLines(endless()).next(), LineError, "longer than 256 MiB");
});
