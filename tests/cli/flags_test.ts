import { engineOptions } from "../../cli/engine_flags.ts";
import { describeFlags, parseFlags, UsageError } from "../../cli/flags.ts";
import { assertEquals, assertMatch, assertThrows } from "../assert.ts";

const FLAGS = {
  "dir": { type: "string", help: "Where" },
  "keys": { type: "integer", default: 10, min: 1, max: 5e6, help: "How many" },
  "cache-bytes": { type: "bytes", help: "Cache" },
  "mode": { type: "string", choices: ["fast", "safe"], default: "safe", help: "How" },
  "json": { type: "boolean", short: "j", help: "JSON" },
};
const parse = (line, options?) => parseFlags(line.split(" "), FLAGS, options);

Deno.test("flags take their types and defaults, in any order among the operands", () => {
  assertEquals(parse("-11.5 --keys=1_000 -j --cache-bytes 1.5MiB b -- --dir"), {
    values: {
      "dir": undefined,
      "keys": 1000,
      "cache-bytes": 1572864,
      "mode": "safe",
      "json": true,
    },
    positionals: ["-11.5", "b", "--dir"],
  });
});

Deno.test("one dash works like two only where it is asked for, and never changes a value", () => {
  const { values } = parse("-keys 1e6 -mode=fast -dir -json", { singleDash: true });
  assertEquals([values.keys, values.mode, values.dir, values.json], [1e6, "fast", "-json", false]);
  assertThrows(() => parse("-keys 5"), UsageError, "Unknown flag -keys. Did you mean --keys?");
});

Deno.test("a wrong flag is refused with its name and what was expected", () => {
  for (
    const [line, message] of [
      ["--kyes 1", "Did you mean --keys?"],
      ["--cache 1", "Did you mean --cache-bytes?"],
      ["--constructor", "Unknown flag --constructor. See --help."],
      ["--dir", "--dir needs a value."],
      ["--dir --json", "--dir needs a value."],
      ["--dir a --dir b", "--dir is given twice."],
      ["--json=false", "--json takes no value."],
      ["--mode slow", 'one of fast, safe, not "slow"'],
      ["--keys=", "a whole number"],
      ["--keys 1.5", "a whole number"],
      ["--keys 1k", "a whole number"],
      ["--keys 0x10", "a whole number"],
      ["--keys -1", "at least 1"],
      ["--keys 6e6", "at most 5000000"],
      ["--cache-bytes 3parsecs", "a size such as 64MiB"],
    ]
  ) assertThrows(() => parse(line), UsageError, message);
});

Deno.test("help shows each flag's choices and default", () => {
  assertMatch(
    describeFlags(FLAGS),
    /--mode TEXT +How: fast, safe \(default safe\)\n {2}-j, --json/,
  );
});

Deno.test("engine flags become the options of the same name, zero included", () => {
  const values = { "bloom-bits-per-key": 0, "strategy": "tiered", "port": 1 };
  assertEquals(engineOptions(values), { bloomBitsPerKey: 0, strategy: "tiered" });
});
