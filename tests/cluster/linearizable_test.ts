import { assertEquals } from "../assert.ts";
import { isLinearizable } from "./linearizable.ts";

const call = (startMs, endMs, kind, input, output?) => ({ startMs, endMs, kind, input, output });
const get = (startMs, endMs, output) => call(startMs, endMs, "get", undefined, output);

Deno.test("the checker accepts what some order explains, and nothing else", () => {
  const swap = (next) => ({ expected: undefined, next });
  for (
    const [expected, ...history] of [
      [true, call(0, 9, "put", "a"), get(1, 2, undefined), get(3, 4, "a")],
      [false, call(0, 9, "put", "a"), get(1, 2, "a"), get(3, 4, undefined)],
      [false, call(0, 1, "put", "a"), get(2, 3, undefined)],
      [false, get(0, 1, "a"), call(2, Infinity, "put", "a")],
      [true, call(0, Infinity, "put", "a"), call(1, 2, "put", "b"), get(3, 4, "b"), get(5, 6, "a")],
      [true, call(0, 3, "swap", swap("a"), false), call(1, 4, "swap", swap("b"), true)],
      [false, call(0, 3, "swap", swap("a"), true), call(1, 4, "swap", swap("b"), true)],
      [true, call(0, Infinity, "increment"), call(1, 2, "increment", undefined, "2")],
      [false, call(0, Infinity, "increment"), call(1, 2, "increment", undefined, "3")],
    ]
  ) assertEquals(isLinearizable(history), expected, JSON.stringify(history));
});
