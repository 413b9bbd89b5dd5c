import { assertLess } from "../assert.ts";
import { succeed } from "../cli/process.ts";

Deno.test("large blocks share one memory, which is freed, and need no permission", async () => {
  const command = [Deno.execPath(), "run", "--v8-flags=--expose-gc", "large_blocks.ts"];
  const { streamMib, keptMib } = JSON.parse(await succeed(command, { cwd: import.meta.dirname }));
  // One block takes 40 MiB: 20 of input and 20 of output.
  assertLess(streamMib, 100);
  // The last took 128 MiB.
  assertLess(keptMib, 48);
});
