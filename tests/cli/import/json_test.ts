import { Buffer } from "node:buffer";
import { KeyTemplate } from "../../../cli/import/key_template.ts";
import { assertEquals, assertThrows } from "../../assert.ts";
import { assertRefused, endless, pairsOf } from "./inputs.ts";

const RECORDS = [{ id: 1, text: 'a "} ]{ \\', list: [[], {}] }, { id: "é😀", text: " x " }];
const PAIRS = RECORDS.map((record) => [`${record.id}`, JSON.stringify(record)]);

Deno.test("lines, arrays and pretty-printed JSON give the same entries, however they are cut", async () => {
  const lines = RECORDS.map((record) => JSON.stringify(record));
  for (
    const text of [
      lines.join("\n"),
      lines.join(""),
      `\n ${lines.join(" \n\n\ufeff")}\n`,
      JSON.stringify(RECORDS),
      JSON.stringify(RECORDS, null, "\t"),
      RECORDS.map((record) => JSON.stringify(record, null, 2)).join("\n"),
    ]
  ) {
    for (const end of ["\n", "\r\n", "\r"]) {
      for (const size of [1, 7, 1024]) {
        assertEquals(await pairsOf(text.replaceAll("\n", end), { size }), PAIRS);
      }
    }
  }
  for (const text of ["", " \n", "[]", "[\n]\n"]) assertEquals(await pairsOf(text), []);
});

Deno.test("numbers keep every digit, in keys and in values", async () => {
  assertEquals(await pairsOf('[\n{"id": 9007199254740993,\n "n": [1.10, 1e400]}]'), [
    ["9007199254740993", '{"id":9007199254740993,"n":[1.10,1e400]}'],
  ]);
});

Deno.test("a template joins fields, which may be nested, and doubled braces", async () => {
  const keyOf = async (text, key) => (await pairsOf(text, { key }))[0][0];
  assertEquals(await keyOf('{"user":{"id":42},"c":"CH"}', "u/{c}/{{{user.id}}}"), "u/CH/{42}");
  assertEquals(await keyOf('{"a.b":"flat","a":{"b":"nested"}}', "{a.b}"), "flat");
  for (
    const [template, message] of [["id", "names no field"], ["{id", "stray {"], ["{}", "stray {"], [
      "{a}}",
      "stray }",
    ]]
  ) {
    assertThrows(() => KeyTemplate.parse(template), Error, message);
  }
});

Deno.test("a record that would lose or invent data is refused, after those before it", async () => {
  for (
    const [key, text, message] of [
      ["{id}", '{"ID":1}', 'no field "id". Its fields are ["ID"]'],
      ["{id}", '{"id":null}', "must be a string or a number"],
      ["{id}", '{"id":"\\ud800"}', "lone surrogate"],
      ["{id}", `{"id":"${"k".repeat(65537)}"}`, "key of 65537 bytes"],
      ["{id}", "[", "the array has no ]"],
      ["{id}", "42", "not a JSON object"],
      ["{id}", "[[1]]", "not a JSON object"],
      ["{id}", '{"id":1', "is not JSON"],
      ["{id}", '{"id":1\n{"id":2}', "is not JSON"],
      ["{id}", '{"id":"1\n{"id":2}', "is not JSON"],
      ["{id}", Buffer.from('{"id":"café"}', "latin1"), "--encoding"],
      ["", '{"key":"k","value":"v","ttl":5}', "--key-field"],
      ["", '{"key":"k"}', 'exactly one of "value" and "valueBase64"'],
      ["", '{"key":"k","keyBase64":"aw==","value":""}', 'exactly one of "key"'],
      ["", '{"key":"k","valueBase64":"a!b="}', "not base64"],
      ["", '{"key":"k","value":"v","expiresAtMs":"soon"}', "whole milliseconds"],
    ]
  ) {
    const into = [], first = key ? '{"id":0}' : '{"key":"0","value":""}';
    await assertRefused(
      Buffer.concat([Buffer.from(`${first}\r\n\r\n`), Buffer.from(text)]),
      3,
      message,
      { key, into },
    );
    assertEquals(into.length, 1);
  }
});

Deno.test("JSON behind a comment is refused as JSON", () =>
  assertRefused('// users\n[{"id":1}]', 1, 'holds "// users", not a JSON object'));

Deno.test("a record that never ends, or nests for ever, is refused before it fills memory", async () => {
  await assertRefused(endless('\n{"id":"', "a"), 2, "longer than the limit of 64.0 MiB");
  await assertRefused(endless('{"id":', "["), 1, "nested more than 1000 deep");
});
