import { inScratchDirectory } from "../../bench/scratch.ts";
import { assertEquals, assertGreater } from "../assert.ts";
import { namesIn, runScript } from "./run_script.ts";

Deno.test({
  name: "memory measures the chosen cases, and keeps those that were saved before",
  ignore: Deno.build.os !== "linux",
  fn: () =>
    inScratchDirectory(async (directory) => {
      for (const cases of ["many-stores,rolling-snapshot", "big-values,reopen"]) {
        const flags = `--cases ${cases} --size 0.005 --out out`;
        const { code, stderr } = await runScript("memory.ts", directory, flags);
        assertEquals(code, 0, stderr);
      }
      assertEquals(namesIn(directory), ["out"]);
      const { runs } = JSON.parse(
        Deno.readTextFileSync(`${directory}/out/results/memory_0.005.json`),
      );
      assertEquals(runs.map(({ amount }) => amount), [1, 2, 1, 3500]);
      const [small, , big] = runs;
      assertGreater(big.resident_bytes, small.resident_bytes + 20 * 2 ** 20);
    }),
});
