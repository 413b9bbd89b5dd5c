import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { assertEquals } from "../../assert.ts";
import { assertRefused, ENCODERS, endless, pairsOf } from "./inputs.ts";

const CLEAN = 'id,name,2024\n007,"Zoë ""Z""\nLee",1.10\n2,Bob,\n';
const PAIRS = [
  ["007", '{"id":"007","name":"Zoë \\"Z\\"\\nLee","2024":"1.10"}'],
  ["2", '{"id":"2","name":"Bob","2024":""}'],
];

const SAVED = {
  "clean": CLEAN,
  "semicolons": CLEAN.replaceAll(",", ";"),
  "tabs": CLEAN.replaceAll(",", "\t"),
  "Windows line ends": CLEAN.replace(/(?<!")\n/g, "\r\n"),
  "no last line end": CLEAN.trimEnd(),
  "a mark": `\ufeff${CLEAN}`,
  "UTF-16": ENCODERS["UTF-16LE"](`\ufeff${CLEAN.replaceAll(",", "\t")}`),
  "gzip": gzipSync(CLEAN),
  "empty rows": `\n,,\n${CLEAN.replace("\n2,", "\n\n , ,\n2,")},,\n`,
  "a title": `"Users, by ""id""",,\n[Draft]\n\n${CLEAN}`,
  "a title that is the key's name": `ID\n${CLEAN}`,
  "a line that names the delimiter": `sep=;\n${CLEAN.replaceAll(",", ";")}`,
  "another case, and spaces": CLEAN.replace("id,name", " ID ,name "),
  "a space after each comma": CLEAN.replaceAll(",", ", "),
  "empty columns": CLEAN.replace(/(?<!")\n/g, ",,\n"),
  "a short row": CLEAN.replace("Bob,", "Bob"),
};

for (const [how, input] of Object.entries(SAVED)) {
  Deno.test(`a table saved with ${how} gives the clean result`, async () => {
    for (const size of [1, 1024]) assertEquals(await pairsOf(input, { size }), PAIRS);
  });
}

Deno.test("cells stay as they are, but for the spaces around a key", async () => {
  assertEquals(await pairsOf(',__proto__,id\n0, 5" ,  a \n'), [[
    "a",
    '{"column 1":"0","__proto__":" 5\\" ","id":"  a "}',
  ]]);
  assertEquals((await pairsOf("id\ttags\n1\tname,id,email\n2\tx\n")).map(([key]) => key), [
    "1",
    "2",
  ]);
  assertEquals(await pairsOf('id, "b, c",\n1, "2, 3",'), [["1", '{"id":"1","b, c":"2, 3"}']]);
  assertEquals(await pairsOf('id,a\n1,"""x\ny"'), [["1", '{"id":"1","a":"\\"x\\ny"}']]);
  assertEquals((await pairsOf('id\ta\n1\t"x\n2\t12" y', { isUnquoted: true })).length, 2);
  assertEquals(await pairsOf("id;n\n1;2,5\n"), [["1", '{"id":"1","n":"2,5"}']]);
});

Deno.test("what is ambiguous or broken names its line, and the flag that settles it", async () => {
  const legacy = Buffer.from("id,name\n1,a\n2,café\n", "latin1");
  for (
    const [input, line, message, options] of [
      [legacy, 3, "--encoding windows-1252"],
      [Buffer.from("é,id\n", "latin1"), 1, "--encoding windows-1252"],
      ["a,b\nid,name\n1,x\n", 2, "--skip-lines 1"],
      ["id,x;id\n", 1, "--delimiter"],
      ["user,name\n1,x\n", 1, 'no column "id", but the columns ["user","name"]'],
      ["id,name\n1,x\n", 1, "--key-field", { key: "" }],
      ["ID,Id\n", 1, "Spell the one"],
      ["id,a,a\n", 1, 'two columns named "a"'],
      ['id,a\n1,"x\ny"\n2,x,y\n', 4, "has 3 cells, but the header has 2"],
      ['id,a\n1,x\n2,"y\n3,z\n', 3, "never closed"],
      ['id,a\n1,"x\n2,"y"\n3,z\n', 2, "--no-quotes"],
      ["id,a\n1,x\nid,a,b\n", 3, "has 3 cells"],
      [Buffer.from("id,n\n1,abc\né,x\n", "latin1"), 3, "--encoding"],
    ]
  ) await assertRefused(input, line, message, options);
  assertEquals((await pairsOf(legacy, { encoding: "windows-1252" }))[1], [
    "2",
    '{"id":"2","name":"café"}',
  ]);
  assertEquals(await pairsOf("a,b\nid,name\n1,x\n", { skipLines: 1 }), [[
    "1",
    '{"id":"1","name":"x"}',
  ]]);
  assertEquals(await pairsOf("{x}:id\n1:2", { delimiter: ":" }), [["2", '{"{x}":"1","id":"2"}']]);
});

Deno.test("a row of endless empty cells is refused before it fills memory", async () => {
  await assertRefused(endless("id,a\n1,2\n", ","), 3, "longer than the limit");
});
