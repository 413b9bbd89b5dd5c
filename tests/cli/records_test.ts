import { Buffer } from "node:buffer";
import { escapeBytes, formatRecord, oneLine } from "../../cli/printable.ts";
import { parseExported } from "../../cli/import/json_records.ts";
import { assertEquals, assertMatch } from "../assert.ts";

Deno.test("every two-byte key and awkward text survives a record, which is safe to print", () => {
  const samples = ["", "\ufeffmark", "\ufffd", 'a\r\n\t\\"', "\u202eb", "\u0085\u2028", "👩‍🔬"]
    .map((text) => Buffer.from(text));
  for (let pair = 0; pair < 65536; pair++) samples.push(Buffer.of(pair >> 8, pair & 255));
  for (const bytes of samples) {
    const entry = { key: bytes, value: bytes, expiresAtMs: 4102444800000 };
    const text = formatRecord(entry);
    assertMatch(text, /^[^\p{Cc}\u2028\u202e\ufeff]+$/u);
    assertEquals(parseExported({ line: 7, text }), entry);
  }
});

Deno.test("bytes that could drive a terminal are escaped, and text is left readable", () => {
  assertEquals(escapeBytes(Buffer.from("Zürich 😀")), "Zürich 😀");
  assertEquals(escapeBytes(Buffer.from("\x1b[2J\t\n\\x00")), "\\x1b[2J\\t\\n\\\\x00");
  assertEquals(escapeBytes(Buffer.from("\u009b\u202e")), "\\xc2\\x9b\\xe2\\x80\\xae");
  assertEquals(escapeBytes(Buffer.of(0x61, 0xff, 0, 0x5c, 0x7f)), "a\\xff\\x00\\\\\\x7f");
  assertEquals(oneLine("C:\\data\n  \x1b[2J"), "C:\\data \\x1b[2J");
});
