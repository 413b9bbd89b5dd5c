import { Buffer } from "node:buffer";
import { escapeBytes, oneLine } from "../../cli/printable.ts";
import { formatRecord, parseExported, parseKeyed } from "../../cli/records.ts";
import { LineError } from "../../cli/text_lines.ts";
import { assertEquals, assertMatch, assertThrows } from "../assert.ts";

const line = (text) => ({ number: 7, text });
const keyOf = (text, field) => new TextDecoder().decode(parseKeyed(line(text), field).key);

Deno.test("every two-byte key and awkward text survives a record, which is safe to print", () => {
  const samples = ["", "\ufeffmark", "\ufffd", 'a\r\n\t\\"', "\u202eb", "\u0085\u2028", "👩‍🔬"]
    .map((text) => Buffer.from(text));
  for (let pair = 0; pair < 65536; pair++) samples.push(Buffer.of(pair >> 8, pair & 255));
  for (const bytes of samples) {
    const entry = { key: bytes, value: bytes, expiresAtMs: 4102444800000 };
    const text = formatRecord(entry);
    assertMatch(text, /^[^\p{Cc}\u2028\u202e\ufeff]+$/u);
    assertEquals(parseExported(line(text)), entry);
  }
});

Deno.test("bytes that could drive a terminal are escaped, and text is left readable", () => {
  assertEquals(escapeBytes(Buffer.from("Zürich 😀")), "Zürich 😀");
  assertEquals(escapeBytes(Buffer.from("\x1b[2J\t\n\\x00")), "\\x1b[2J\\t\\n\\\\x00");
  assertEquals(escapeBytes(Buffer.from("\u009b\u202e")), "\\xc2\\x9b\\xe2\\x80\\xae");
  assertEquals(escapeBytes(Buffer.of(0x61, 0xff, 0, 0x5c, 0x7f)), "a\\xff\\x00\\\\\\x7f");
  assertEquals(oneLine("C:\\data\n  \x1b[2J"), "C:\\data \\x1b[2J");
});

Deno.test("a key field may be nested, and a 64-bit id keeps every digit", () => {
  assertEquals(keyOf('{"id":9007199254740993}', "id"), "9007199254740993");
  assertEquals(keyOf('{"user":{"id":42}}', "user.id"), "42");
  assertEquals(keyOf('{"a.b":"flat","a":{"b":"nested"}}', "a.b"), "flat");
});

Deno.test("a record that would lose or invent data is refused", () => {
  const keyed = (record) => parseKeyed(record, "id");
  for (
    const [parse, text, message] of [
      [keyed, '{"ID":1}', 'no field "id". Its fields are ["ID"]'],
      [keyed, '{"id":null}', "must be a string or a number"],
      [keyed, '{"id":"\\ud800"}', "lone surrogate"],
      [keyed, `{"id":"${"k".repeat(65537)}"}`, "key of 65537 bytes"],
      [keyed, "[", "starts an array"],
      [keyed, "42", "not a JSON object"],
      [keyed, '{"id":1', "is not JSON"],
      [parseExported, '{"key":"k","value":"v","ttl":5}', "--key-field"],
      [parseExported, '{"key":"k"}', 'exactly one of "value" and "valueBase64"'],
      [parseExported, '{"key":"k","keyBase64":"aw==","value":""}', 'exactly one of "key"'],
      [parseExported, '{"key":"k","valueBase64":"a!b="}', "not base64"],
      [parseExported, '{"key":"k","value":"v","expiresAtMs":"soon"}', "whole milliseconds"],
    ]
  ) assertEquals(assertThrows(() => parse(line(text)), LineError, message).line, 7);
});
